//! An OSC client on loopback.

use std::net::{Ipv4Addr, UdpSocket};

use rosc::{OscMessage, OscPacket, OscType};

fn socket() -> UdpSocket {
    UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)).unwrap()
}

/// A port that nothing listens on.
pub fn free_port() -> u16 {
    socket().local_addr().unwrap().port()
}

/// Sends one message of floats.
pub fn send(port: u16, address: &str, numbers: &[f64]) {
    let args = numbers.iter().map(|&number| OscType::Float(number as f32)).collect();
    let bytes =
        rosc::encoder::encode(&OscPacket::Message(OscMessage { addr: address.into(), args })).unwrap();
    socket().send_to(&bytes, (Ipv4Addr::LOCALHOST, port)).unwrap();
}
