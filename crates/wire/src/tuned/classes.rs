//! Which of sixteen bytes belong to a class, as a bit for each.

#[cfg(target_arch = "x86_64")]
pub use super::x86::{control_or, unprintable_or};
#[cfg(not(target_arch = "x86_64"))]
pub use portable::{control_or, unprintable_or};

/// The tests have no branches, so the compiler makes vector code of them on any processor.
#[cfg(any(test, not(target_arch = "x86_64")))]
#[cfg_attr(target_arch = "x86_64", expect(unreachable_pub, reason = "here only the tests use it"))]
mod portable {
    /// Controls, bytes that are not ASCII, and the two `others`.
    #[inline(always)]
    pub fn unprintable_or(bytes: &[u8; 16], others: [u8; 2]) -> u16 {
        // Adding one puts all but printable ASCII at or below the space, as signed numbers.
        bits(bytes, others, |byte| byte.wrapping_add(1) as i8 <= b' ' as i8)
    }

    /// Controls, the `c2` that begins the C1 controls among other characters, and the two `others`.
    #[inline(always)]
    pub fn control_or(bytes: &[u8; 16], others: [u8; 2]) -> u16 {
        bits(bytes, others, |byte| (byte < b' ') | (byte == 0x7f) | (byte == 0xc2))
    }

    #[inline(always)]
    fn bits(bytes: &[u8; 16], others: [u8; 2], is_member: impl Fn(u8) -> bool) -> u16 {
        let mut flags = [0; 16];
        for (flag, &byte) in flags.iter_mut().zip(bytes) {
            *flag = u8::from(is_member(byte) | (byte == others[0]) | (byte == others[1]));
        }
        // One multiplication gathers the low bits of eight bytes.
        let gather = |half: u64| half.wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let whole = u128::from_le_bytes(flags);
        (gather(whole as u64) | gather((whole >> 64) as u64) << 8) as u16
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_byte_in_every_place_is_classed_alike_on_every_path() {
        for (byte, place) in (0..=255u8).flat_map(|byte| (0..16).map(move |place| (byte, place))) {
            let mut bytes = *b"plain,text\ncaf\xc3\xa9";
            bytes[place] = byte;
            let bits = |is_member: fn(u8) -> bool| {
                let is_found = |&byte: &u8| is_member(byte) || b",\"".contains(&byte);
                bytes.iter().rfold(0, |bits, byte| bits << 1 | u16::from(is_found(byte)))
            };
            let unprintable = bits(|byte| !byte.is_ascii() || byte.is_ascii_control());
            let control = bits(|byte| byte == 0xc2 || byte.is_ascii_control());
            assert_eq!(unprintable_or(&bytes, *b",\""), unprintable);
            assert_eq!(portable::unprintable_or(&bytes, *b",\""), unprintable);
            assert_eq!(control_or(&bytes, *b",\""), control);
            assert_eq!(portable::control_or(&bytes, *b",\""), control);
        }
    }
}
