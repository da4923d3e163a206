//! The bytes and numbers of a glTF file: buffers, their views, and accessors.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;

use base64::Engine;
use bytes::Bytes;

use super::schema::{Accessor, Document};
use super::{compression, invalid, item};
use crate::asset::Loader;
use crate::diagnostic::{Report, Result};
use crate::files::{Files, Location};
use crate::limits::{self, Limits, exceeded};

/// How many times `limits.file_mib` a model may take once it is unpacked and its nodes are placed.
const MOST_GROWTH: u64 = 4;

/// An accessor's items.
#[derive(Clone, Default)]
pub struct Numbers<T = f32> {
    pub components: usize,
    pub values: Vec<T>,
}

impl Numbers {
    pub fn len(&self) -> usize {
        self.values.len() / self.components.max(1)
    }
}

#[derive(Clone, Copy)]
pub enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    pub fn of(code: u32) -> Result<Self> {
        Ok(match code {
            5120 => Self::I8,
            5121 => Self::U8,
            5122 => Self::I16,
            5123 => Self::U16,
            5125 => Self::U32,
            5126 => Self::F32,
            _ => return Err(invalid(format!("{code} is no component type"))),
        })
    }

    fn bytes(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    fn read(self, bytes: &[u8]) -> f64 {
        match self {
            Self::I8 => (bytes[0] as i8).into(),
            Self::U8 => bytes[0].into(),
            Self::I16 => i16::from_le_bytes([bytes[0], bytes[1]]).into(),
            Self::U16 => u16::from_le_bytes([bytes[0], bytes[1]]).into(),
            Self::U32 => u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
            Self::F32 => f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]).into(),
        }
    }

    /// An integer as a fraction of the greatest.
    pub fn normalize(self, number: f32) -> f32 {
        match self {
            Self::I8 => (number / 127.0).max(-1.0),
            Self::U8 => number / 255.0,
            Self::I16 => (number / 32767.0).max(-1.0),
            Self::U16 => number / 65535.0,
            Self::U32 | Self::F32 => number,
        }
    }
}

pub fn components_of(accessor: &Accessor) -> Result<usize> {
    Ok(match accessor.r#type.as_str() {
        "SCALAR" => 1,
        "VEC2" => 2,
        "VEC3" => 3,
        "VEC4" | "MAT2" => 4,
        "MAT3" => 9,
        "MAT4" => 16,
        _ => return Err(invalid("an accessor has an unknown type")),
    })
}

pub struct Data<'a> {
    pub document: &'a Document,
    pub limits: &'a Limits,
    files: &'a Files,
    location: &'a Location,
    binary: Option<&'a [u8]>,
    /// Read on first use, since one that stands in for compressed data need not exist.
    buffers: RefCell<HashMap<usize, Bytes>>,
    unpacked_views: RefCell<HashMap<usize, Bytes>>,
    spent_bytes: Cell<u64>,
}

impl<'a> Data<'a> {
    pub fn new<'l: 'a>(
        document: &'a Document,
        loader: &Loader<'l>,
        location: &'a Location,
        binary: Option<&'a [u8]>,
    ) -> Self {
        Self {
            document,
            limits: loader.limits,
            files: loader.files,
            location,
            binary,
            buffers: RefCell::default(),
            unpacked_views: RefCell::default(),
            spent_bytes: Cell::new(0),
        }
    }

    pub fn bytes_left(&self) -> u64 {
        (limits::bytes(self.limits.file_mib) * MOST_GROWTH).saturating_sub(self.spent_bytes.get())
    }

    /// Before the memory is taken.
    pub fn spend(&self, items: usize, bytes_each: usize) -> Result<()> {
        let bytes = (items as u64).saturating_mul(bytes_each as u64);
        if bytes > self.bytes_left() {
            let most = u64::from(self.limits.file_mib) * MOST_GROWTH;
            return Err(exceeded(
                format!("the model unpacks to more than {most} MiB"),
                "file_mib",
            ));
        }
        self.spent_bytes.set(self.spent_bytes.get() + bytes);
        Ok(())
    }

    /// Embedded data, or a file beside the model.
    pub fn fetch(&self, uri: &str) -> Result<Bytes> {
        if let Some((_, data)) = uri
            .strip_prefix("data:")
            .and_then(|rest| rest.split_once(','))
        {
            let decoded =
                base64::engine::general_purpose::STANDARD_NO_PAD.decode(data.trim_end_matches('='));
            return decoded
                .map(Bytes::from)
                .map_err(|_| invalid("its embedded data is not Base64"));
        }
        let meant = self
            .location
            .beside(&percent_encoding::percent_decode_str(uri).decode_utf8_lossy());
        // Not every exporter escapes its names.
        let found = self
            .files
            .in_any_case(&meant)
            .or_else(|| self.files.in_any_case(&self.location.beside(uri)));
        Ok(self
            .files
            .bytes(&found.unwrap_or(meant))?
            .bytes
            .clone()
            .into())
    }

    fn buffer(&self, index: usize) -> Result<Bytes> {
        if let Some(known) = self.buffers.borrow().get(&index) {
            return Ok(known.clone());
        }
        let buffer = item(&self.document.buffers, index, "buffer")?;
        let bytes = match (&buffer.uri, self.binary) {
            (Some(uri), _) => self.fetch(uri)?,
            (None, Some(binary)) => Bytes::copy_from_slice(binary),
            (None, None) => return Err(invalid("it has no binary chunk")),
        };
        self.spend(bytes.len(), 1)?;
        if bytes.len() < buffer.byte_length {
            return Err(invalid(format!("buffer {index} is cut off")));
        }
        self.buffers.borrow_mut().insert(index, bytes.clone());
        Ok(bytes)
    }

    fn slice(&self, buffer: usize, start: usize, length: usize) -> Result<Bytes> {
        let whole = self.buffer(buffer)?;
        let end = start.checked_add(length).filter(|end| *end <= whole.len());
        Ok(whole.slice(
            start..end.ok_or_else(|| invalid(format!("a view lies outside buffer {buffer}")))?,
        ))
    }

    pub fn view(&self, index: usize) -> Result<Bytes> {
        let view = item(&self.document.buffer_views, index, "buffer view")?;
        let Some(packed) = &view.extensions.meshopt else {
            return self.slice(view.buffer, view.byte_offset, view.byte_length);
        };
        if let Some(known) = self.unpacked_views.borrow().get(&index) {
            return Ok(known.clone());
        }
        self.spend(packed.count, packed.byte_stride)?;
        let source = self.slice(packed.buffer, packed.byte_offset, packed.byte_length)?;
        let bytes = Bytes::from(compression::unpack_meshopt(packed, &source)?);
        self.unpacked_views
            .borrow_mut()
            .insert(index, bytes.clone());
        Ok(bytes)
    }

    pub fn floats(&self, index: usize) -> Result<Numbers> {
        let accessor = item(&self.document.accessors, index, "accessor")?;
        let component = Component::of(accessor.component_type)?;
        self.read(accessor, |number| {
            if accessor.normalized {
                component.normalize(number as f32)
            } else {
                number as f32
            }
        })
    }

    pub fn integers(&self, index: usize) -> Result<Vec<u32>> {
        let accessor = item(&self.document.accessors, index, "accessor")?;
        Ok(self.read(accessor, |number| number as u32)?.values)
    }

    fn read<T: Copy + Default>(
        &self,
        accessor: &Accessor,
        convert: impl Fn(f64) -> T,
    ) -> Result<Numbers<T>> {
        let (component, components) = (
            Component::of(accessor.component_type)?,
            components_of(accessor)?,
        );
        self.spend(accessor.count, 4 * components)?;
        let mut values = Vec::new();
        match accessor.buffer_view {
            Some(view) => {
                let list = List {
                    view,
                    offset: accessor.byte_offset,
                    count: accessor.count,
                    component,
                    components,
                };
                self.each_number(list, |number| values.push(convert(number)))?;
            }
            None => values.resize(accessor.count * components, T::default()),
        }
        if let Some(sparse) = &accessor.sparse {
            let (mut places, mut new) = (Vec::new(), Vec::new());
            let indices = List {
                view: sparse.indices.buffer_view,
                offset: sparse.indices.byte_offset,
                count: sparse.count,
                component: Component::of(sparse.indices.component_type)?,
                components: 1,
            };
            self.each_number(indices, |place| places.push(place as usize))?;
            let list = List {
                view: sparse.values.buffer_view,
                offset: sparse.values.byte_offset,
                count: sparse.count,
                component,
                components,
            };
            self.each_number(list, |number| new.push(convert(number)))?;
            for (place, new) in places.into_iter().zip(new.chunks(components)) {
                let old = values.chunks_mut(components).nth(place);
                old.ok_or_else(|| invalid("a sparse index lies outside its accessor"))?
                    .copy_from_slice(new);
            }
        }
        Ok(Numbers { components, values })
    }

    fn each_number(&self, list: List, mut visit: impl FnMut(f64)) -> Result<()> {
        let bytes = self.view(list.view)?;
        let length = list.component.bytes() * list.components;
        let stride = self.document.buffer_views[list.view]
            .byte_stride
            .max(length);
        for index in 0..list.count {
            let start = index.saturating_mul(stride).saturating_add(list.offset);
            let item = bytes
                .get(start..start.saturating_add(length))
                .ok_or_else(outside_view)?;
            item.chunks(list.component.bytes())
                .for_each(|bytes| visit(list.component.read(bytes)));
        }
        Ok(())
    }
}

struct List {
    view: usize,
    offset: usize,
    count: usize,
    component: Component,
    components: usize,
}

fn outside_view() -> Report {
    invalid("an accessor lies outside its buffer view")
}
