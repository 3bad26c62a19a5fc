//! Source text: decoding it from bytes, and finding lines and columns in it.

use std::fmt;

use annotate_snippets::Renderer;

/// A position in a text. Both numbers count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Location {
    /// The line.
    pub line: usize,
    /// The column.
    pub column: usize,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// Finds locations in one text. Asking in increasing order reads the text once.
#[derive(Clone, Debug)]
pub struct Lines<'a> {
    text: &'a str,
    offset: usize,
    location: Location,
}

impl<'a> Lines<'a> {
    /// Starts at the top of `text`.
    pub fn new(text: &'a str) -> Self {
        let offset = if text.starts_with('\u{feff}') { 3 } else { 0 };
        Self { text, offset, location: Location { line: 1, column: 1 } }
    }

    /// The location of the character at byte `offset`.
    pub fn locate(&mut self, offset: usize) -> Location {
        let offset = self.text.floor_char_boundary(offset);
        if offset < self.offset {
            *self = Self::new(self.text);
        }
        for c in self.text.get(self.offset..offset).unwrap_or_default().chars() {
            let Location { line, column } = self.location;
            self.location = if c == '\n' {
                Location { line: line + 1, column: 1 }
            } else {
                Location { line, column: column + 1 }
            };
        }
        self.offset = self.offset.max(offset);
        self.location
    }
}

/// Whether a rendered message uses colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// No escape codes.
    Plain,
    /// ANSI colours.
    Colored,
}

impl Style {
    #[doc(hidden)]
    pub fn renderer(self) -> Renderer {
        if self == Self::Plain { Renderer::plain() } else { Renderer::styled() }
    }
}

/// Bytes that are not text in an encoding that bidi reads.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DecodeError {
    /// Where the first bad byte is.
    pub location: Location,
    message: String,
}

impl fmt::Display for DecodeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for DecodeError {}

/// The text in `bytes`: UTF-8, or UTF-16 with a byte-order mark. The mark is dropped, and lines that
/// end in a carriage return end in a line feed instead.
pub fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    let error = |before: &str, cause: String| DecodeError {
        location: Lines::new(before).locate(before.len()),
        message: format!("{cause}; save the file as UTF-8"),
    };
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            return Err(error("", "this is UTF-32".to_owned()));
        }
        [0xff, 0xfe, rest @ ..] | [0xfe, 0xff, rest @ ..] => {
            let unit = if bytes[0] == 0xff { u16::from_le_bytes } else { u16::from_be_bytes };
            let (pairs, odd) = rest.as_chunks();
            let mut text = String::new();
            for c in char::decode_utf16(pairs.iter().map(|&pair| unit(pair))) {
                text.push(
                    c.map_err(|_| error(&text, "this UTF-16 text has half a surrogate pair".to_owned()))?,
                );
            }
            if !odd.is_empty() {
                return Err(error(&text, "this UTF-16 text ends in half a character".to_owned()));
            }
            text
        }
        _ => {
            let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
            let Some(chunk) = bytes.utf8_chunks().next() else { return Ok(String::new()) };
            if let Some(at) = chunk.valid().find('\0') {
                let cause =
                    "there is a zero byte, as in UTF-16 without a byte-order mark or in a binary file";
                return Err(error(&chunk.valid()[..at], cause.to_owned()));
            }
            if let Some(byte) = chunk.invalid().first() {
                let cause =
                    format!("the byte 0x{byte:02X} is not UTF-8; the text may be in a legacy code page");
                return Err(error(chunk.valid(), cause));
            }
            chunk.valid().to_owned()
        }
    };
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}
