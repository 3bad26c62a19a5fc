//! Text to lexemes: the longest declared token, or else a name, an integer or a string.

use std::borrow::Cow;

use crate::syntax::{Span, TokenId};

crate::index_type!(
    /// A class of lexemes that the parser tells apart.
    Terminal
);

/// Text that is no lexeme.
#[derive(Clone, Debug)]
pub struct LexError {
    /// Where it is.
    pub span: Span,
    /// What is wrong with it.
    pub message: String,
}

impl Terminal {
    /// The end of the text.
    pub const END: Self = Self(0);
    /// An identifier.
    pub const NAME: Self = Self(1);
    /// An identifier with a hat.
    pub const EXISTENTIAL: Self = Self(2);
    /// An integer literal.
    pub const INTEGER: Self = Self(3);
    /// A string literal.
    pub const TEXT: Self = Self(4);

    /// The terminal of a declared token.
    pub const fn token(token: TokenId) -> Self {
        Self(5 + token.0)
    }
}

/// A terminal and where it stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lexeme {
    /// Its class.
    pub terminal: Terminal,
    /// Its place.
    pub span: Span,
}

/// Spellings that stand for each other wherever a language declares only one of them.
const UNICODE: [(&str, &str); 17] = [
    ("⊢", "|-"),
    ("⊣", "-|"),
    ("⇐", "<="),
    ("⇒", "=>"),
    ("→", "->"),
    ("∀", "forall"),
    ("∃", "exists"),
    ("λ", "\\"),
    ("Λ", "/\\"),
    ("∈", "in"),
    ("∉", "notin"),
    ("·", "."),
    ("×", "*"),
    ("∧", "&"),
    ("≠", "!="),
    ("⊸", "-o"),
    ("…", "..."),
];
const COMBINING_HAT: char = '\u{302}';

/// Splits text into lexemes. Comments and white space separate them.
#[derive(Clone, Debug)]
pub struct Lexer {
    /// For each first byte, the spellings that start with it, longest first.
    spellings: Vec<Vec<Spelling>>,
    hats: bool,
}

#[derive(Clone, Debug)]
struct Spelling {
    text: String,
    terminal: Terminal,
    /// Whether a letter after it would make it part of a longer word.
    ends_in_word: bool,
}

impl LexError {
    fn new(span: Span, message: impl Into<String>) -> Self {
        Self { span, message: message.into() }
    }
}

impl Lexer {
    pub(crate) fn new(mut spellings: Vec<(String, Terminal)>, hats: bool) -> Self {
        for (unicode, ascii) in UNICODE {
            let find = |text| spellings.iter().find(|(spelling, _)| spelling == text).map(|found| found.1);
            match (find(unicode), find(ascii)) {
                (None, Some(terminal)) => spellings.push((unicode.to_owned(), terminal)),
                (Some(terminal), None) => spellings.push((ascii.to_owned(), terminal)),
                _ => {}
            }
        }
        let subscripted: Vec<_> = (spellings.iter())
            .filter(|(text, _)| is_word(text) && text.ends_with(|c: char| c.is_ascii_digit()))
            .map(|(text, terminal)| (text.chars().map(subscript).collect(), *terminal))
            .collect();
        let mut buckets = vec![Vec::new(); 256];
        for (text, terminal) in spellings.into_iter().chain(subscripted) {
            let lone_letter = !text.is_ascii() && text.chars().count() == 1;
            let ends_in_word = text.ends_with(continues_word) && !lone_letter;
            buckets[usize::from(text.as_bytes()[0])].push(Spelling { text, terminal, ends_in_word });
        }
        for bucket in &mut buckets {
            bucket.sort_by_key(|spelling| std::cmp::Reverse(spelling.text.len()));
        }
        Self { spellings: buckets, hats }
    }

    /// The lexeme at or after byte `from`. At the end of `text` that is [`Terminal::END`].
    #[inline(always)]
    pub fn next(&self, text: &str, from: usize) -> Result<Lexeme, LexError> {
        let start = skip_trivia(text, from)?;
        let rest = &text[start..];
        let lexeme = |terminal, length| Ok(Lexeme { terminal, span: Span::new(start..start + length) });
        let Some(first) = rest.chars().next() else {
            return Ok(Lexeme { terminal: Terminal::END, span: Span::new(from..from) });
        };
        if first == '^' && self.hats {
            let name = rest[1..].trim_start();
            if name.starts_with(starts_word) {
                return lexeme(Terminal::EXISTENTIAL, rest.len() - name.len() + word_length(name));
            }
        }
        for spelling in &self.spellings[usize::from(rest.as_bytes()[0])] {
            // The first byte is the bucket's, and most tokens have no other.
            if (spelling.text.len() == 1 || rest.starts_with(&spelling.text))
                && !(spelling.ends_in_word && rest[spelling.text.len()..].starts_with(continues_word))
            {
                return lexeme(spelling.terminal, spelling.text.len());
            }
        }
        if starts_word(first) {
            let length = word_length(rest);
            let hatted = self.hats && !rest[..length].is_ascii() && rest[..length].contains(COMBINING_HAT);
            return lexeme(if hatted { Terminal::EXISTENTIAL } else { Terminal::NAME }, length);
        }
        let sign = usize::from(first == '-');
        let digits = rest[sign..].bytes().take_while(u8::is_ascii_digit).count();
        if digits > 0 {
            return lexeme(Terminal::INTEGER, sign + digits);
        }
        let here = Span::new(start..start + first.len_utf8());
        if first == '"' {
            return match string_length(rest) {
                Some(length) => lexeme(Terminal::TEXT, length),
                None => Err(LexError::new(here, "this string is never closed")),
            };
        }
        let shown =
            if first.is_ascii_graphic() { first.to_string() } else { first.escape_debug().to_string() };
        Err(LexError::new(here, format!("`{shown}` is not a token of this language")))
    }
}

#[inline]
fn skip_trivia(text: &str, mut at: usize) -> Result<usize, LexError> {
    let bytes = text.as_bytes();
    while let Some(&byte) = bytes.get(at) {
        match (byte, bytes.get(at + 1)) {
            (b' ' | b'\t'..=b'\r', _) => at += 1,
            (b'/', Some(b'/')) => at += text[at..].find(['\n', '\r']).unwrap_or(text.len() - at),
            (b'/', Some(b'*')) => match text[at + 2..].find("*/") {
                Some(length) => at += length + 4,
                None => {
                    return Err(LexError::new(Span::new(at..at + 2), "this comment is never closed"));
                }
            },
            (0x80.., _) => match text[at..].chars().next() {
                Some(c) if c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}') => at += c.len_utf8(),
                _ => break,
            },
            _ => break,
        }
    }
    Ok(at)
}

#[inline]
fn starts_word(c: char) -> bool {
    c.is_ascii_alphabetic() || c == '_' || (!c.is_ascii() && c != 'λ' && unicode_ident::is_xid_start(c))
}

#[inline]
pub(crate) fn continues_word(c: char) -> bool {
    if c.is_ascii() {
        return c.is_ascii_alphanumeric() || c == '_' || c == '\'';
    }
    matches!(c, '₀'..='₉' | '′') || (!matches!(c, 'λ' | '·') && unicode_ident::is_xid_continue(c))
}

#[inline]
fn word_length(text: &str) -> usize {
    let ascii = text.bytes().take_while(|&byte| byte.is_ascii() && continues_word(char::from(byte))).count();
    if text.as_bytes().get(ascii).is_none_or(u8::is_ascii) {
        ascii
    } else {
        text.find(|c| !continues_word(c)).unwrap_or(text.len())
    }
}

/// Whether `text` is one identifier.
pub fn is_word(text: &str) -> bool {
    text.starts_with(starts_word) && word_length(text) == text.len()
}

fn subscript(c: char) -> char {
    c.to_digit(10).and_then(|digit| char::from_u32('₀' as u32 + digit)).unwrap_or(c)
}

/// The one spelling of a name lexeme: ASCII digits and primes, and a hat as a leading `^`.
#[inline]
pub fn plain_name(lexeme: &str) -> Cow<'_, str> {
    if lexeme.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Cow::Borrowed(lexeme);
    }
    let mut name = String::from(if lexeme.contains(['^', COMBINING_HAT]) { "^" } else { "" });
    name.extend(lexeme.chars().filter_map(|c| match c {
        '₀'..='₉' => char::from_digit(c as u32 - '₀' as u32, 10),
        '′' => Some('\''),
        '^' | COMBINING_HAT => None,
        _ if c.is_whitespace() => None,
        _ => Some(c),
    }));
    Cow::Owned(name)
}

fn string_length(text: &str) -> Option<usize> {
    let mut bytes = text.bytes().enumerate().skip(1);
    while let Some((index, byte)) = bytes.next() {
        match byte {
            b'"' => return Some(index + 1),
            b'\\' => drop(bytes.next()),
            _ => {}
        }
    }
    None
}

/// The string that a literal denotes, or what is wrong with its escapes.
pub fn unquote(literal: &str) -> Result<String, String> {
    let inner = literal.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(literal);
    let inner = inner.replace("\r\n", "\n");
    let mut text = String::new();
    let mut chars = inner.chars();
    while let Some(c) = chars.next() {
        text.push(match (c, if c == '\\' { chars.next() } else { None }) {
            ('\\', Some(c @ ('\\' | '"' | '\''))) => c,
            ('\\', Some('n')) => '\n',
            ('\\', Some('r')) => '\r',
            ('\\', Some('t')) => '\t',
            ('\\', Some('0')) => '\0',
            ('\\', Some('u')) => {
                let code: String = chars.by_ref().take_while(|&c| c != '}').collect();
                (code.strip_prefix('{').and_then(|hex| u32::from_str_radix(hex, 16).ok()))
                    .and_then(char::from_u32)
                    .ok_or("a Unicode escape looks like `\\u{3bb}`")?
            }
            ('\\', other) => {
                let other: String = other.into_iter().flat_map(char::escape_debug).collect();
                return Err(format!("`\\{other}` is not an escape; write a backslash as `\\\\`"));
            }
            _ => c,
        });
    }
    Ok(text)
}

/// The literal that denotes `text`. It holds no control character.
pub fn quote(text: &str) -> String {
    format!("{text:?}")
}
