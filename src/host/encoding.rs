//! Text back to bytes, in the form in which its file was saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::text::{decode, unmarked_utf16};

/// All that [`decode`] takes away from a file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TextForm {
    encoding: &'static Encoding,
    has_byte_order_mark: bool,
    line_end: &'static str,
}

impl Default for TextForm {
    fn default() -> Self {
        Self { encoding: UTF_8, has_byte_order_mark: false, line_end: "\n" }
    }
}

impl TextForm {
    /// A file with several kinds of line end counts as having the commonest, and one that mixes UTF-8
    /// with Windows-1252 as UTF-8.
    pub fn of(bytes: &[u8]) -> Self {
        let marked = Encoding::for_bom(bytes);
        let is_legacy = || !bytes.is_ascii() && bytes.utf8_chunks().all(|chunk| chunk.valid().is_ascii());
        let unmarked = || if is_legacy() { WINDOWS_1252 } else { UTF_8 };
        let encoding = marked.or_else(|| unmarked_utf16(bytes)).map_or_else(unmarked, |(encoding, _)| encoding);
        let text = encoding.decode_without_bom_handling(bytes).0;
        let [both, returns, feeds] = ["\r\n", "\r", "\n"].map(|end| text.matches(end).count());
        let counts = [("\r", returns - both), ("\r\n", both), ("\n", feeds - both)];
        let line_end = counts.into_iter().max_by_key(|&(_, count)| count).map_or("\n", |(end, _)| end);
        Self { encoding, has_byte_order_mark: marked.is_some(), line_end }
    }

    /// The bytes of a text whose lines end in `\n`. If the encoding cannot hold the text, this form
    /// changes to UTF-8, since no letter may be lost.
    pub fn encode(&mut self, text: &str) -> Vec<u8> {
        let mark = if self.has_byte_order_mark { "\u{feff}" } else { "" };
        let whole = format!("{mark}{}", text.replace('\n', self.line_end));
        let bytes = match self.encoding {
            encoding if encoding == UTF_8 => return whole.into_bytes(),
            encoding if encoding == UTF_16LE => whole.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            encoding if encoding == UTF_16BE => whole.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            encoding => encoding.encode(&whole).0.into_owned(),
        };
        if decode(bytes.clone()) == decode(whole.clone().into_bytes()) {
            return bytes;
        }
        self.encoding = UTF_8;
        whole.into_bytes()
    }

    pub fn encoding_name(&self) -> &'static str {
        self.encoding.name()
    }

    pub fn line_end(&self) -> &'static str {
        self.line_end
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_is_written_back_byte_for_byte() {
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        for bytes in [
            b"".to_vec(),
            "\u{feff}a = \"é\";\r\nb = 1;\r\n".into(),
            b"a;\rb;".to_vec(),
            b"a = \"gr\xf6\xdfe \x80\";\r\n".to_vec(),
            utf16("\u{feff}a = \"😀\";\r\n", u16::to_le_bytes),
            utf16("a = 1;\n", u16::to_be_bytes),
        ] {
            assert_eq!(TextForm::of(&bytes).encode(&decode(bytes.clone()).unwrap()), bytes);
        }
    }

    #[test]
    fn a_letter_that_the_encoding_lacks_turns_the_file_into_utf8() {
        let mut form = TextForm::of(b"// \xe9\r\n");
        assert_eq!(form.encode("// é壁\n"), "// é壁\r\n".as_bytes());
        assert_eq!(form.encoding, UTF_8);
    }
}
