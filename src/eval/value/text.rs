//! Strings, which the language indexes by character.

use std::cell::Cell;

#[derive(Default)]
pub struct Text {
    string: String,
    characters: usize,
    /// The last character looked up and its byte, so that a walk along the string is linear.
    cursor: Cell<(usize, usize)>,
}

impl Text {
    #[inline]
    pub fn as_str(&self) -> &str {
        &self.string
    }

    pub fn characters(&self) -> usize {
        self.characters
    }

    pub fn character(&self, index: usize) -> Option<char> {
        if self.characters == self.string.len() {
            return self.string.as_bytes().get(index).map(|&byte| byte.into());
        }
        let (known, byte) = self.cursor.get();
        let (offset, character) = match index.checked_sub(known) {
            Some(ahead) => {
                self.string[byte..].char_indices().nth(ahead).map(|(offset, found)| (byte + offset, found))?
            }
            None => self.string[..byte].char_indices().nth_back(known - index - 1)?,
        };
        self.cursor.set((index, offset));
        Some(character)
    }

    /// Lets `write` add to the end.
    pub fn append<T>(&mut self, write: impl FnOnce(&mut String) -> T) -> T {
        let start = self.string.len();
        let result = write(&mut self.string);
        self.characters += self.string[start..].chars().count();
        result
    }
}

impl From<String> for Text {
    fn from(string: String) -> Self {
        Self { characters: string.chars().count(), string, cursor: Cell::default() }
    }
}
