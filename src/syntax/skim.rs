//! Finds where a definition ends without parsing it.
//!
//! A model calls a small part of a library such as BOSL2, and parsing the rest would take longer
//! than evaluating most models.

/// The bytes at which [`end_of`] has something to decide.
const MATTERS: [bool; 256] = {
    let (mut table, bytes, mut index) = ([false; 256], b"([{}]);\"/<", 0);
    while index < bytes.len() {
        table[bytes[index] as usize] = true;
        index += 1;
    }
    table
};

/// Where the definition ends whose name ends at `at`. It is `None` for any that the parser should see
/// at once: one that is unbalanced, holds an `include`, or is a module without braces.
pub fn end_of(text: &[u8], mut at: usize, is_module: bool) -> Option<usize> {
    let (mut depth, mut groups) = (0u32, 0);
    loop {
        at += text.get(at..)?.iter().position(|&byte| MATTERS[byte as usize])? + 1;
        match (text[at - 1], text.get(at)) {
            (b'(' | b'[', _) if is_module && depth == 0 && groups > 0 => return None,
            (b'(' | b'[' | b'{', _) => depth += 1,
            (b'}', _) if depth == 1 => return is_module.then_some(at),
            (b')' | b']' | b'}', _) => {
                depth = depth.checked_sub(1)?;
                groups += u32::from(depth == 0);
            }
            (b';', _) if depth == 0 => return (!is_module).then_some(at),
            (b'"', _) => at = end_of_string(text, at)?,
            (b'/', Some(b'/')) => at += memchr::memchr(b'\n', &text[at..])?,
            (b'/', Some(b'*')) => at += memchr::memmem::find(&text[at + 1..], b"*/")? + 3,
            (b'<', _)
                if [&b"include"[..], b"use"].iter().any(|word| text[..at - 1].trim_ascii_end().ends_with(word)) =>
            {
                return None;
            }
            _ => {}
        }
    }
}

/// Where the string ends whose content starts at `at`.
pub fn end_of_string(text: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr::memchr2(b'"', b'\\', text.get(at..)?)? + 1;
        if text[at - 1] == b'"' {
            return Some(at);
        }
        at += 1;
    }
}
