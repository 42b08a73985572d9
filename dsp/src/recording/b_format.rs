//! B-format that lacks some of the channels of its highest order, as an .amb file may.

/// For so many channels: their places in the Furse-Malham order, W X Y Z R S T U V K L M N O P Q.
fn places(channels: usize) -> Option<&'static [usize]> {
    Some(match channels {
        3 => &[0, 1, 2],
        5 => &[0, 1, 2, 7, 8],
        6 => &[0, 1, 2, 3, 7, 8],
        7 => &[0, 1, 2, 7, 8, 14, 15],
        8 => &[0, 1, 2, 3, 7, 8, 14, 15],
        11 => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 14, 15],
        _ => return None,
    })
}

/// How many channels there are once those that are missing have been added.
pub fn complete_count(channels: usize) -> usize {
    places(channels).and_then(<[_]>::last).map_or(channels, |last| (last.isqrt() + 1).pow(2))
}

/// One response, with silence in the channels that it lacked.
pub fn complete(response: Vec<f32>, channels: usize) -> Vec<f32> {
    let (Some(places), taps @ 1..) = (places(channels), response.len() / channels) else { return response };
    let mut whole = vec![0.0; complete_count(channels) * taps];
    for (channel, place) in response.chunks(taps).zip(places) {
        whole[place * taps..][..taps].copy_from_slice(channel);
    }
    whole
}
