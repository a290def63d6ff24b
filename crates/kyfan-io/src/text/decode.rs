use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::bail;
use crate::reader::Reader;
use crate::{Error, Result};

/// The bytes that are enough to recognise an encoding.
const SAMPLE: usize = 1 << 16;

/// The encoding with this web or Windows name.
pub(crate) fn encoding_named(name: &str) -> Option<&'static Encoding> {
    let name = name.to_ascii_lowercase();
    let label = match name.as_str() {
        "cp874" => "windows-874",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        other => other,
    };
    Encoding::for_label_no_replacement(label.as_bytes())
}

/// The text of a file, with `\n` for every kind of line end.
pub(crate) fn decode(reader: &mut Reader, bytes: Vec<u8>) -> Result<String> {
    let text = match bytes.as_slice() {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => bail!("this is UTF-32; save the file as UTF-8"),
        [0xef, 0xbb, 0xbf, rest @ ..] => repair(reader, rest),
        [0xff, 0xfe, rest @ ..] => strictly(UTF_16LE, rest)?,
        [0xfe, 0xff, rest @ ..] => strictly(UTF_16BE, rest)?,
        [1..=255, 0, _, 0, ..] => strictly(UTF_16LE, &bytes)?,
        [0, 1..=255, 0, _, ..] => strictly(UTF_16BE, &bytes)?,
        _ => String::from_utf8(bytes).or_else(|error| legacy(reader, error.as_bytes()))?,
    };
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

fn strictly(encoding: &'static Encoding, bytes: &[u8]) -> Result<String> {
    let (text, damaged) = encoding.decode_without_bom_handling(bytes);
    if damaged {
        let message = format!("this is not valid {}; save the file as UTF-8", encoding.name());
        return Err(Error::at(&text, text.find('\u{fffd}').unwrap_or(0), message));
    }
    Ok(text.into_owned())
}

fn legacy(reader: &mut Reader, bytes: &[u8]) -> Result<String> {
    if let Some(encoding) = reader.encoding {
        return strictly(encoding, bytes);
    }
    let sample = &bytes[Encoding::utf8_valid_up_to(bytes).saturating_sub(SAMPLE / 2)..];
    let sample = &sample[..sample.len().min(SAMPLE)];
    if sample.iter().filter(|&&byte| byte < 8).count() * 20 > sample.len() {
        bail!("this is neither text nor a binary format that kyfan reads (.npy, .npz, .mat)");
    }
    let (sound, stray) = bytes.utf8_chunks().fold((0, 0), |(sound, stray), chunk| {
        (sound + chunk.valid().chars().filter(|c| !c.is_ascii()).count(), stray + chunk.invalid().len())
    });
    if sound >= stray {
        return Ok(repair(reader, bytes));
    }
    let mut detector = chardetng::EncodingDetector::new();
    detector.feed(sample, sample.len() < SAMPLE);
    let guess = detector.guess(None, false);
    reader.warnings.push(format!(
        "the file is not UTF-8, and was read as {}; if names look wrong, save it as UTF-8, or name its \
         code page with `encoding` in the problem file",
        guess.name()
    ));
    strictly(guess, bytes)
}

/// UTF-8 in which another program has left bytes of the Western code page.
fn repair(reader: &mut Reader, bytes: &[u8]) -> String {
    let (mut text, mut first_stray) = (String::with_capacity(bytes.len()), None);
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        if !chunk.invalid().is_empty() {
            first_stray.get_or_insert(text.len());
            text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
        }
    }
    if let Some(offset) = first_stray {
        let warning = format!("bytes that are not {} were read as {}", UTF_8.name(), WINDOWS_1252.name());
        reader.warn_at(&text, offset, &warning);
    }
    text
}
