//! Which of sixteen bytes belong to a class, as a bit for each.
//!
//! The tests have no branches, so the compiler makes vector code of them on any processor.

/// Controls, bytes that are not ASCII, and the two `others`.
#[inline(always)]
pub fn unprintable_or(bytes: &[u8; 16], others: [u8; 2]) -> u16 {
    // Adding one puts all but printable ASCII at or below the space, as signed numbers.
    bits(bytes, |byte| (byte.wrapping_add(1) as i8 <= b' ' as i8) | (byte == others[0]) | (byte == others[1]))
}

/// Controls, the `c2` that begins the C1 controls among other characters, and the two `others`.
#[inline(always)]
pub fn control_or(bytes: &[u8; 16], others: [u8; 2]) -> u16 {
    bits(bytes, |byte| (byte < b' ') | (byte == 0x7f) | (byte == 0xc2) | (byte == others[0]) | (byte == others[1]))
}

#[inline(always)]
fn bits(bytes: &[u8; 16], is_member: impl Fn(u8) -> bool) -> u16 {
    let mut masks = [0; 16];
    for (mask, &byte) in masks.iter_mut().zip(bytes) {
        *mask = 0u8.wrapping_sub(is_member(byte).into());
    }
    #[cfg(target_arch = "x86_64")]
    return super::x86::top_bits(masks);
    #[cfg(not(target_arch = "x86_64"))]
    top_bits(masks)
}

/// The top bit of each byte. One multiplication gathers those of eight.
#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
fn top_bits(bytes: [u8; 16]) -> u16 {
    let gather = |half: u64| (half & 0x8080_8080_8080_8080).wrapping_mul(0x0002_0408_1020_4081) >> 56;
    let whole = u128::from_le_bytes(bytes);
    (gather(whole as u64) | gather((whole >> 64) as u64) << 8) as u16
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_way_gathers_every_set_of_bits() {
        for set in 0..=u16::MAX {
            let bytes = core::array::from_fn(|index| if set >> index & 1 == 1 { 0xff } else { 0x7f });
            assert_eq!(super::top_bits(bytes), set);
            assert_eq!(super::bits(&bytes, |byte| byte == 0xff), set);
        }
    }
}
