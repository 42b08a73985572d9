//! What each OSC address means.

use roomwalk_dsp::{Orientation, Position};

use crate::live_pose::{Move, is_usable};

/// The move that a message asks for, or why it asks for none. `numbers` are finite.
pub(super) fn interpret(address: &str, numbers: &[f64]) -> Result<Move, String> {
    let (position, orientation) = match address {
        "/xyz" => (Some(position(exactly(numbers)?)?), None),
        "/ypr" => (None, Some(Orientation::from_degrees(exactly(numbers)?))),
        "/quat" => (None, Some(quaternion(exactly(numbers)?)?)),
        "/xyzypr" => {
            let [x, y, z, angles @ ..] = exactly::<6>(numbers)?;
            (Some(position([x, y, z])?), Some(Orientation::from_degrees(angles)))
        }
        "/xyzquat" => {
            let [x, y, z, parts @ ..] = exactly::<7>(numbers)?;
            (Some(position([x, y, z])?), Some(quaternion(parts)?))
        }
        _ => return Err("unknown address".into()),
    };
    Ok(Move { position, orientation })
}

fn exactly<const COUNT: usize>(numbers: &[f64]) -> Result<[f64; COUNT], String> {
    numbers.try_into().map_err(|_| format!("needs {COUNT} numbers, not {}", numbers.len()))
}

fn position(metres: [f64; 3]) -> Result<Position, &'static str> {
    Some(metres.into()).filter(is_usable).ok_or("the position is out of range")
}

fn quaternion(parts: [f64; 4]) -> Result<Orientation, &'static str> {
    Orientation::from_quaternion(parts).ok_or("the quaternion is no rotation")
}
