//! Class files: reading one, adding constants to it, and writing it back with other code.
//!
//! The format is that of The Java Virtual Machine Specification, chapter 4. Only the constants, the fields'
//! types and the methods are taken apart, and the rest is copied as it is. A file may come from anywhere, so
//! every function here gives `None` for one that is malformed, or that would no longer fit the format.

mod code;
mod frames;
mod instruction;

pub(super) use code::{Code, Insertions};
pub(super) use instruction::{Instruction, op};

const MAGIC: u32 = 0xCAFE_BABE;

const STATIC: u16 = 0x0008;
const SYNTHETIC: u16 = 0x1000;
const ENUM: u16 = 0x4000;

/// The tags of the constants that are read or written here.
const TEXT: u8 = 1;
const CLASS: u8 = 7;
const FIELD: u8 = 9;
const METHOD: u8 = 10;
const INTERFACE_METHOD: u8 = 11;
const NAME_AND_TYPE: u8 = 12;
const DYNAMIC_CALL: u8 = 18;

/// Bytes that are read from the front. Numbers have their high byte first, as everywhere in Java.
pub(super) struct Bytes<'a>(pub(super) &'a [u8]);

impl<'a> Bytes<'a> {
    pub(super) fn take(&mut self, length: usize) -> Option<&'a [u8]> {
        self.0.split_off(..length)
    }

    pub(super) fn u8(&mut self) -> Option<u8> {
        Some(self.take(1)?[0])
    }

    pub(super) fn u16(&mut self) -> Option<u16> {
        Some(u16::from_be_bytes(self.take(2)?.try_into().ok()?))
    }

    pub(super) fn u32(&mut self) -> Option<u32> {
        Some(u32::from_be_bytes(self.take(4)?.try_into().ok()?))
    }

    pub(super) fn u64(&mut self) -> Option<u64> {
        Some(u64::from_be_bytes(self.take(8)?.try_into().ok()?))
    }

    /// A count, and then that many items.
    pub(super) fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        (0..self.u16()?).map(|_| item(self)).collect()
    }

    /// A length, and then that many bytes of text.
    pub(super) fn text(&mut self) -> Option<String> {
        let length = self.u16()?;
        Some(String::from_utf8_lossy(self.take(length.into())?).into())
    }
}

/// Appends a number as two bytes, if it fits.
fn put(out: &mut Vec<u8>, number: impl TryInto<u16>) -> Option<()> {
    out.extend(number.try_into().ok()?.to_be_bytes());
    Some(())
}

enum Constant {
    Text(String),
    Class(u16),
    Member { class: u16, name_and_type: u16 },
    DynamicCall { name_and_type: u16 },
    NameAndType { name: u16, descriptor: u16 },
    Other,
}

/// A field or a method that some code refers to.
#[derive(Clone, Copy)]
pub(super) struct Reference<'a> {
    /// As in `java/lang/System`. It is empty for a call that is linked at run time.
    pub(super) class: &'a str,
    pub(super) name: &'a str,
    pub(super) descriptor: &'a str,
}

/// The constants of a class.
pub(super) struct Pool {
    constants: Vec<Constant>,
    /// The same, as the file has them.
    bytes: Vec<u8>,
}

impl Pool {
    fn read(file: &mut Bytes<'_>) -> Option<Self> {
        let (count, start) = (file.u16()?, file.0);
        let mut constants = vec![Constant::Other];
        while constants.len() < count.into() {
            let tag = file.u8()?;
            constants.push(match tag {
                TEXT => Constant::Text(file.text()?),
                CLASS => Constant::Class(file.u16()?),
                FIELD | METHOD | INTERFACE_METHOD => {
                    Constant::Member { class: file.u16()?, name_and_type: file.u16()? }
                }
                NAME_AND_TYPE => Constant::NameAndType { name: file.u16()?, descriptor: file.u16()? },
                DYNAMIC_CALL => {
                    file.u16()?;
                    Constant::DynamicCall { name_and_type: file.u16()? }
                }
                8 | 16 | 19 | 20 => file.take(2).and(Some(Constant::Other))?,
                15 => file.take(3).and(Some(Constant::Other))?,
                3 | 4 | 17 => file.take(4).and(Some(Constant::Other))?,
                5 | 6 => file.take(8).and(Some(Constant::Other))?,
                _ => return None,
            });
            // A long or a double takes two places.
            if matches!(tag, 5 | 6) {
                constants.push(Constant::Other);
            }
        }
        Some(Self { constants, bytes: start[..start.len() - file.0.len()].into() })
    }

    fn text(&self, index: u16) -> Option<&str> {
        let Constant::Text(text) = self.constants.get(usize::from(index))? else { return None };
        Some(text)
    }

    fn class(&self, index: u16) -> Option<&str> {
        let Constant::Class(name) = self.constants.get(usize::from(index))? else { return None };
        self.text(*name)
    }

    pub(super) fn reference(&self, index: u16) -> Option<Reference<'_>> {
        let (class, name_and_type) = match *self.constants.get(usize::from(index))? {
            Constant::Member { class, name_and_type } => (self.class(class)?, name_and_type),
            Constant::DynamicCall { name_and_type } => ("", name_and_type),
            _ => return None,
        };
        let Constant::NameAndType { name, descriptor } = *self.constants.get(usize::from(name_and_type))?
        else {
            return None;
        };
        Some(Reference { class, name: self.text(name)?, descriptor: self.text(descriptor)? })
    }

    /// Adds a reference to a method, whose names are in ASCII, and gives its index.
    fn add_method(&mut self, method: Reference<'_>) -> Option<u16> {
        let class = self.add_text(method.class)?;
        let class = self.add(Constant::Class(class), CLASS, &[class])?;
        let (name, descriptor) = (self.add_text(method.name)?, self.add_text(method.descriptor)?);
        let name_and_type =
            self.add(Constant::NameAndType { name, descriptor }, NAME_AND_TYPE, &[name, descriptor])?;
        self.add(Constant::Member { class, name_and_type }, METHOD, &[class, name_and_type])
    }

    fn add_text(&mut self, text: &str) -> Option<u16> {
        let index = self.add(Constant::Text(text.into()), TEXT, &[text.len().try_into().ok()?]);
        self.bytes.extend(text.as_bytes());
        index
    }

    fn add(&mut self, constant: Constant, tag: u8, numbers: &[u16]) -> Option<u16> {
        self.bytes.push(tag);
        self.bytes.extend(numbers.iter().flat_map(|number| number.to_be_bytes()));
        self.constants.push(constant);
        (self.constants.len() - 1).try_into().ok()
    }
}

struct Attribute<'a> {
    name: u16,
    body: &'a [u8],
}

impl<'a> Attribute<'a> {
    fn read(file: &mut Bytes<'a>) -> Option<Self> {
        let (name, length) = (file.u16()?, file.u32()?);
        Some(Self { name, body: file.take(length as usize)? })
    }

    /// Writes it with `body` in place of its own.
    fn write(&self, body: &[u8], out: &mut Vec<u8>) -> Option<()> {
        put(out, self.name)?;
        out.extend(u32::try_from(body.len()).ok()?.to_be_bytes());
        out.extend(body);
        Some(())
    }
}

/// A field or a method.
pub(super) struct Member<'a> {
    pub(super) name: String,
    pub(super) descriptor: String,
    pub(super) code: Option<Code<'a>>,
    flags: u16,
    /// Its flags, name and descriptor, as the file has them.
    head: &'a [u8],
    attributes: Vec<Attribute<'a>>,
}

impl<'a> Member<'a> {
    fn read(file: &mut Bytes<'a>, pool: &Pool) -> Option<Self> {
        let head = file.0.get(..6)?;
        let (flags, name, descriptor) = (file.u16()?, pool.text(file.u16()?)?, pool.text(file.u16()?)?);
        let attributes = file.list(Attribute::read)?;
        let code = match attributes.iter().find(|attribute| pool.text(attribute.name) == Some("Code")) {
            Some(attribute) => Some(Code::read(attribute.body, pool)?),
            None => None,
        };
        Some(Self { name: name.into(), descriptor: descriptor.into(), code, flags, head, attributes })
    }

    fn write(&self, insertions: &Insertions, pool: &Pool, out: &mut Vec<u8>) -> Option<()> {
        out.extend(self.head);
        put(out, self.attributes.len())?;
        for attribute in &self.attributes {
            if pool.text(attribute.name) == Some("Code") && !insertions.is_empty() {
                attribute.write(&self.code.as_ref()?.with(insertions, pool)?, out)?;
            } else {
                attribute.write(attribute.body, out)?;
            }
        }
        Some(())
    }

    pub(super) fn is_static(&self) -> bool {
        self.flags & STATIC != 0
    }

    /// Whether the Java compiler made it up.
    pub(super) fn is_synthetic(&self) -> bool {
        self.flags & SYNTHETIC != 0
    }

    /// The descriptor of a method's result, such as `Z` or `Lkc/Token;`.
    pub(super) fn result(&self) -> &str {
        self.descriptor.rsplit(')').next().unwrap_or_default()
    }
}

pub(super) struct Class<'a> {
    /// As in `kc/Kc$Loop`.
    pub(super) name: String,
    /// The name of its source, without a folder, if the file tells it.
    pub(super) source_file: Option<String>,
    pub(super) fields: Vec<Member<'a>>,
    pub(super) methods: Vec<Member<'a>>,
    pub(super) pool: Pool,
    flags: u16,
    /// What the file has before its constants, between those and its methods, and after its methods.
    copied: [&'a [u8]; 3],
}

impl<'a> Class<'a> {
    pub(super) fn read(bytes: &'a [u8]) -> Option<Self> {
        let mut file = Bytes(bytes);
        file.u32().filter(|magic| *magic == MAGIC)?;
        let _version = file.u32()?;
        let pool = Pool::read(&mut file)?;
        let after_pool = file.0;
        let (flags, name, _superclass) = (file.u16()?, pool.class(file.u16()?)?.into(), file.u16()?);
        let _interfaces = file.list(Bytes::u16)?;
        let fields = file.list(|file| Member::read(file, &pool))?;
        let middle = &after_pool[..after_pool.len() - file.0.len()];
        let methods = file.list(|file| Member::read(file, &pool))?;
        let copied = [&bytes[..8], middle, file.0];
        let attributes = file.list(Attribute::read)?;
        let source = attributes.iter().find(|attribute| pool.text(attribute.name) == Some("SourceFile"));
        let source_file = source.and_then(|source| pool.text(Bytes(source.body).u16()?)).map(String::from);
        Some(Self { name, source_file, fields, methods, pool, flags, copied })
    }

    pub(super) fn is_enum(&self) -> bool {
        self.flags & ENUM != 0
    }

    pub(super) fn is_synthetic(&self) -> bool {
        self.flags & SYNTHETIC != 0
    }

    /// Lets its code call `method`, and gives the constant that such a call names.
    pub(super) fn import(&mut self, method: Reference<'_>) -> Option<u16> {
        self.pool.add_method(method)
    }

    /// The file, with one [`Insertions`] for each of its methods.
    pub(super) fn write(&self, insertions: &[Insertions]) -> Option<Vec<u8>> {
        let [start, middle, end] = self.copied;
        let mut out = start.to_vec();
        put(&mut out, self.pool.constants.len())?;
        out.extend(&self.pool.bytes);
        out.extend(middle);
        put(&mut out, self.methods.len())?;
        for (method, insertions) in self.methods.iter().zip(insertions) {
            method.write(insertions, &self.pool, &mut out)?;
        }
        out.extend(end);
        Some(out)
    }
}
