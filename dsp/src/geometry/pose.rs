//! Where a listener is and which way they face.

use nalgebra::{Matrix3, Quaternion, Rotation3, UnitQuaternion, Vector3};

/// Metres: x front, y left, z up.
pub type Position = Vector3<f64>;

/// The unit vector at an azimuth (anticlockwise from +x) and an elevation (up from the horizon).
pub fn direction_from_degrees(azimuth: f64, elevation: f64) -> Position {
    let (azimuth, elevation) = (azimuth.to_radians(), elevation.to_radians());
    Position::new(azimuth.cos() * elevation.cos(), azimuth.sin() * elevation.cos(), elevation.sin())
}

/// The rotation that takes the head's own axes to the room's.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Orientation(pub UnitQuaternion<f64>);

impl Orientation {
    /// Yaw, then pitch, then roll about the head's own axes, by the right-hand rule: positive
    /// angles turn left, lower the nose and lower the right ear.
    pub fn from_degrees([yaw, pitch, roll]: [f64; 3]) -> Self {
        Self(UnitQuaternion::from_euler_angles(roll.to_radians(), pitch.to_radians(), yaw.to_radians()))
    }

    /// From w, x, y, z at any scale. `None` if they are all zero or not finite.
    pub fn from_quaternion([w, x, y, z]: [f64; 4]) -> Option<Self> {
        let quaternion = Quaternion::new(w, x, y, z);
        quaternion.norm().is_finite().then(|| UnitQuaternion::try_new(quaternion, 1e-9)).flatten().map(Self)
    }

    /// From SOFA's view and up vectors. An up vector that is zero or along the view is replaced by
    /// the room's. `None` if the view is zero or not finite.
    pub fn looking(view: Position, up: Position) -> Option<Self> {
        let front = view.try_normalize(1e-9).filter(|front| front.norm().is_finite())?;
        let left = [up, Position::z(), -Position::x() * front.z]
            .iter()
            .find_map(|up| up.cross(&front).try_normalize(1e-9).filter(|left| left.norm().is_finite()))?;
        let axes = Matrix3::from_columns(&[front, left, front.cross(&left)]);
        Some(Self(Rotation3::from_matrix_unchecked(axes).into()))
    }

    /// Yaw, pitch and roll. Looking straight up or down, where they are not unique, roll is zero.
    pub fn degrees(&self) -> [f64; 3] {
        let axes = self.0.to_rotation_matrix();
        let level = axes[(0, 0)].hypot(axes[(1, 0)]);
        let pitch = (-axes[(2, 0)]).atan2(level);
        let (yaw, roll) = if level > 1e-7 {
            (axes[(1, 0)].atan2(axes[(0, 0)]), axes[(2, 1)].atan2(axes[(2, 2)]))
        } else {
            ((-axes[(0, 1)]).atan2(axes[(1, 1)]), 0.0)
        };
        [yaw, pitch, roll].map(f64::to_degrees)
    }

    /// A vector of the room as the head sees it.
    pub fn to_head(&self, in_room: Position) -> Position {
        self.0.inverse_transform_vector(&in_room)
    }

    /// A vector of the head's frame in the room's.
    pub fn to_room(&self, in_head: Position) -> Position {
        self.0.transform_vector(&in_head)
    }

    /// Part of the shortest turn towards `other`.
    pub fn towards(&self, other: &Self, fraction: f64) -> Self {
        Self(self.0.try_slerp(&other.0, fraction, 1e-12).unwrap_or(other.0))
    }
}

/// A listener's position and orientation.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pose {
    /// The centre of the head.
    pub position: Position,
    /// Which way it faces.
    pub orientation: Orientation,
}

impl Pose {
    /// At `position`, facing +x.
    pub fn at(position: Position) -> Self {
        Self { position, orientation: Orientation::default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_follow_the_right_hand_rule() {
        let seen = |angles, vector| Orientation::from_degrees(angles).to_head(vector);
        assert!((seen([90.0, 0.0, 0.0], Position::x()) + Position::y()).norm() < 1e-12);
        assert!((seen([0.0, 90.0, 0.0], Position::x()) - Position::z()).norm() < 1e-12);
        assert!((seen([0.0, 0.0, 90.0], Position::z()) - Position::y()).norm() < 1e-12);
    }

    #[test]
    fn angles_survive_a_round_trip_even_at_the_poles() {
        for angles in [[30.0, -20.0, 170.0], [-100.0, 90.0, 25.0], [40.0, -90.0, -60.0]] {
            let orientation = Orientation::from_degrees(angles);
            let again = Orientation::from_degrees(orientation.degrees());
            assert!(orientation.0.angle_to(&again.0) < 1e-6, "{angles:?}");
        }
    }

    #[test]
    fn degenerate_input_is_refused_or_repaired() {
        assert_eq!(Orientation::from_quaternion([0.0; 4]), None);
        assert_eq!(Orientation::from_quaternion([f64::NAN, 0.0, 0.0, 1.0]), None);
        assert_eq!(Orientation::looking(Position::zeros(), Position::z()), None);
        let upwards = Orientation::looking(Position::z(), Position::z()).unwrap();
        assert!((upwards.to_room(Position::x()) - Position::z()).norm() < 1e-12);
    }
}
