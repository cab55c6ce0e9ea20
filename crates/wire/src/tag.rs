//! Tag numbers and simple values with a meaning here.

/// An RFC 3339 date and time.
pub const DATE_TIME: u64 = 0;
/// Seconds since 1970.
pub const EPOCH_TIME: u64 = 1;
/// An unsigned bignum.
pub const BIGNUM: u64 = 2;
/// A negative bignum.
pub const NEGATIVE_BIGNUM: u64 = 3;
/// A byte string that holds one item.
pub const EMBEDDED: u64 = 24;
/// A content identifier.
pub const CID: u64 = 42;
/// The mark of self-described CBOR, which carries no meaning.
pub const SELF_DESCRIBED: u64 = 55799;
/// The provisional numbers of the pointer draft's tags TBD1 to TBD6.
pub const POINTER_TAGS: [u64; 6] = [53201, 53202, 53203, 53204, 53205, 53206];
/// The provisional number of the pointer draft's simple value TBD0.
pub const POINTER_SIMPLE: u8 = 200;
/// An IPv4 address or prefix.
pub const IPV4: u64 = 52;
/// An IPv6 address or prefix.
pub const IPV6: u64 = 54;
/// A decimal fraction.
pub const DECIMAL: u64 = 4;
/// A bigfloat.
pub const BIGFLOAT: u64 = 5;
/// The first tag of a record that was defined before.
pub const FIRST_RECORD: u64 = 57344;
/// The last.
pub const LAST_RECORD: u64 = 57599;
/// A date as days since 1970.
pub const EPOCH_DATE: u64 = 100;
/// A date as RFC 3339 text.
pub const FULL_DATE: u64 = 1004;
