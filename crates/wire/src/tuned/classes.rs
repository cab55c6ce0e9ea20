//! Which of sixteen bytes belong to a class, as a bit for each.

#[cfg(target_arch = "x86_64")]
pub use super::x86::{control_or, unprintable_or};
#[cfg(not(target_arch = "x86_64"))]
pub use portable::{control_or, unprintable_or};

/// Eight bytes at a time in a word, which needs no vector instructions.
#[cfg(any(test, not(target_arch = "x86_64")))]
#[cfg_attr(target_arch = "x86_64", expect(unreachable_pub, reason = "here only the tests use it"))]
mod portable {
    const ONES: u64 = u64::MAX / 0xff;
    const HIGH: u64 = ONES * 0x80;

    /// Controls, bytes that are not ASCII, and the two `others`.
    #[inline(always)]
    pub fn unprintable_or(bytes: &[u8; 16], [first, second]: [u8; 2]) -> u16 {
        bits(bytes, |word| {
            let low = word & !HIGH;
            word | (low + ONES) | !(low + ONES * 0x60) | equal(word, first) | equal(word, second)
        })
    }

    /// Controls, the `c2` that begins the C1 controls among other characters, and the two `others`.
    #[inline(always)]
    pub fn control_or(bytes: &[u8; 16], [first, second]: [u8; 2]) -> u16 {
        bits(bytes, |word| {
            let low = word & !HIGH;
            !word & ((low + ONES) | !(low + ONES * 0x60))
                | equal(word, 0xc2)
                | equal(word, first)
                | equal(word, second)
        })
    }

    /// Sets the high bit of each byte that is `byte`. No sum here carries into the next byte.
    #[inline(always)]
    fn equal(word: u64, byte: u8) -> u64 {
        let difference = word ^ (ONES * u64::from(byte));
        !(((difference & !HIGH) + !HIGH) | difference)
    }

    /// One multiplication gathers the high bits that `test` sets in eight bytes.
    #[inline(always)]
    fn bits(bytes: &[u8; 16], test: impl Fn(u64) -> u64) -> u16 {
        let whole = u128::from_le_bytes(*bytes);
        let first = test(whole as u64) & HIGH;
        let second = test((whole >> 64) as u64) & HIGH;
        if first | second == 0 {
            return 0;
        }
        let gather = |half: u64| half.wrapping_mul(0x0002_0408_1020_4081) >> 56;
        (gather(first) | gather(second) << 8) as u16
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
