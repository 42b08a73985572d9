use std::net::{Ipv4Addr, UdpSocket};
use std::time::{Duration, Instant};

use roomwalk_dsp::{Pose, Position};
use rosc::OscType::{self, Double, Float, Int, Long};
use rosc::{OscMessage, OscPacket};

use super::*;
use crate::live_pose::Move;

fn message(address: &str, args: &[OscType]) -> Vec<u8> {
    rosc::encoder::encode(&OscPacket::Message(OscMessage { addr: address.into(), args: args.into() }))
        .unwrap()
}

fn bundle(elements: &[Vec<u8>]) -> Vec<u8> {
    let mut bytes = b"#bundle\0\0\0\0\0\0\0\0\x01".to_vec();
    for element in elements {
        bytes.extend((element.len() as u32).to_be_bytes());
        bytes.extend(element);
    }
    bytes
}

fn step_to(x: i32) -> Vec<u8> {
    message("/xyz", &[Int(x), Int(0), Int(0)])
}

fn wait_until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(30), "the condition never came true");
        std::thread::sleep(Duration::from_millis(2));
    }
}

fn loopback_socket() -> (UdpSocket, u16) {
    let socket = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let port = socket.local_addr().unwrap().port();
    (socket, port)
}

fn follow(port: u16) -> (Receiver, Arc<LivePose>) {
    let pose = Arc::new(LivePose::new().0);
    (Receiver::new(Settings { port, allow_network: false }, pose.clone()).unwrap(), pose)
}

fn send_and_await(port: u16, x: i32, poses: &[&LivePose]) {
    loopback_socket().0.send_to(&step_to(x), (Ipv4Addr::LOCALHOST, port)).unwrap();
    let target = Some(Position::new(x.into(), 0.0, 0.0));
    wait_until(|| poses.iter().all(|pose| pose.get(Pose::default).position == target));
}

#[test]
fn every_address_takes_every_kind_of_number() {
    let place = [Int(1), Float(-2.5), Double(0.25)].to_vec();
    // Both are a quarter turn to the left, and the quaternion is not of unit length.
    let (angles, quaternion) = ([Long(90), Int(0), Int(0)].to_vec(), [2, 0, 0, 2].map(Int).to_vec());
    for (address, args, moves, turns) in [
        ("/xyz", place.clone(), true, false),
        ("/ypr", angles.clone(), false, true),
        ("/quat", quaternion.clone(), false, true),
        ("/xyzypr", [place.clone(), angles].concat(), true, true),
        ("/xyzquat", [place, quaternion].concat(), true, true),
    ] {
        let step = Packet::decode(&message(address, &args)).step;
        assert_eq!(step.position, moves.then_some(Position::new(1.0, -2.5, 0.25)), "{address}");
        let faces_left =
            step.orientation.map(|head| (head.to_room(Position::x()) - Position::y()).norm() < 1e-12);
        assert_eq!(faces_left, turns.then_some(true), "{address}");
    }
}

#[test]
fn a_bad_message_moves_nothing_and_says_why() {
    let nested_arrays = [b"/xyz\0\0\0\0,".as_slice(), &[b'['; 30_000], &[b']'; 30_000], b"\0\0\0"].concat();
    for (bytes, reason) in [
        (message("/xyz", &[Int(1), Float(f32::NAN), Int(1)]), "NaN"),
        (message("/ypr", &[Double(f64::INFINITY), Int(0), Int(0)]), "infinite"),
        (message("/xyz", &[Double(1e300), Int(0), Int(0)]), "out of range"),
        (message("/xyz", &[Int(1), Int(2)]), "needs 3 numbers, not 2"),
        (message("/xyz", &["1".into(), Int(2), Int(3)]), "not a number"),
        (message("/xyzquat", &[1, 2, 3, 0, 0, 0, 0].map(Int)), "no rotation"),
        (message("/other", &[]), "/other: unknown address"),
        (bundle(&[step_to(1)])[..30].to_vec(), "cut short"),
        (nested_arrays, "too long"),
        (Vec::new(), "not valid OSC"),
    ] {
        let packet = Packet::decode(&bytes);
        assert_eq!((packet.step, packet.accepted), (Move::default(), 0), "{reason}");
        assert!(packet.last_ignored.as_ref().unwrap().contains(reason), "{packet:?}");
    }
}

#[test]
fn bundles_are_read_in_order_at_any_depth() {
    let deep = (0..3000).fold(step_to(2), |inner, _| bundle(&[inner]));
    let packet =
        Packet::decode(&bundle(&[step_to(1), deep, b"junk".to_vec(), message("/ypr", &[5, 0, 0].map(Int))]));
    assert_eq!((packet.accepted, packet.step.position), (3, Some(Position::new(2.0, 0.0, 0.0))));
    assert!(packet.step.orientation.is_some());
}

#[test]
fn damaged_packets_give_a_usable_pose_or_none() {
    let mut random = fastrand::Rng::with_seed(1);
    let whole = bundle(&[
        bundle(&[message("/xyzquat", &[1.0; 7].map(Float))]),
        message("/ypr", &[1.0; 3].map(Double)),
    ]);
    for _ in 0..20_000 {
        let mut bytes = whole.clone();
        (0..3).for_each(|_| bytes[random.usize(..whole.len())] = random.u8(..));
        let step = Packet::decode(&bytes[..random.usize(..2 * whole.len()).min(whole.len())]).step;
        assert!(step.position.is_none_or(|position| position.norm() < 2e7));
        assert!(step.orientation.is_none_or(|head| (head.0.norm() - 1.0).abs() < 1e-9));
    }
}

#[test]
fn other_computers_are_heard_only_when_allowed() {
    for allow_network in [false, true] {
        let settings = Settings { allow_network, ..Settings::default() };
        let follower = Follower { settings, pose: Arc::new(LivePose::new().0), status: Mutex::default() };
        follower.hear(&Packet::decode(&step_to(1)), Ipv4Addr::new(192, 0, 2, 1).into());
        assert_eq!(follower.pose.get(Pose::default).position.is_some(), allow_network);
    }
}

#[test]
fn receivers_share_a_port_and_the_last_one_frees_it() {
    let port = loopback_socket().1;
    let ((first, first_pose), (second, second_pose)) = (follow(port), follow(port));
    send_and_await(port, 1, &[&first_pose, &second_pose]);
    drop(first);
    send_and_await(port, 2, &[&second_pose]);
    assert_eq!(first_pose.get(Pose::default).position, Some(Position::x()));
    assert_eq!(second.status().accepted, 2);
    drop(second);
    UdpSocket::bind((Ipv4Addr::LOCALHOST, port)).unwrap();
}

#[test]
fn a_port_in_use_is_reported_and_retried() {
    let (holder, port) = loopback_socket();
    let (receiver, pose) = follow(port);
    assert!(receiver.status().error.unwrap().contains("in use"));
    drop(holder);
    wait_until(|| receiver.status().error.is_none());
    send_and_await(port, 1, &[&pose]);
}
