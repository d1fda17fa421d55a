//! Numbers as bytes, seven bits to each. Most numbers of a row are small.

/// Writes each number as bytes of seven bits, lowest first. The top bit of a byte says that more follow.
pub fn encode(numbers: &[u32]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(numbers.len() * 2);
    for &number in numbers {
        let mut rest = number;
        while rest >= 0x80 {
            bytes.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        bytes.push(rest as u8);
    }
    bytes
}

/// Reads the numbers that `encode` wrote.
pub fn decode(bytes: &[u8]) -> Vec<u32> {
    let mut numbers = Vec::with_capacity(bytes.len());
    let mut number = 0;
    let mut shift = 0;
    for &byte in bytes {
        number |= u32::from(byte & 0x7f).wrapping_shl(shift);
        shift += 7;
        if byte < 0x80 {
            numbers.push(number);
            number = 0;
            shift = 0;
        }
    }
    numbers
}

/// Appends a list of any length, so that `lists` finds it again.
pub fn push_list(message: &mut Vec<u32>, list: &[u32]) {
    message.push(list.len() as u32);
    message.extend_from_slice(list);
}

/// Gives the lists that `push_list` appended to a message, in order.
pub fn lists(mut message: &[u32]) -> impl Iterator<Item = &[u32]> + Clone {
    std::iter::from_fn(move || {
        let length = *message.split_off_first()?;
        message.split_off(..length as usize)
    })
}
