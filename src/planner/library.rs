//! A revision's assets and programs: each is read or compiled once, on first use.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;

use crate::asset::{
    self, Allowance, Assets, Image, LoadedMesh, LoadedTexture, Loader, Model, SHAPES,
};
use crate::diagnostic::{Report, Result};
use crate::files::Files;
use crate::hash::{Blob, Digest};
use crate::import::isf::Filter;
use crate::limits::Limits;
use crate::scene::read::{Named, defaults};
use crate::scene::{Format, Mesh, Name, Scene};
use crate::shader::{
    Adaptation, Compiler, Defines, Language, LinkOptions, Program, ShaderFile, Stage, StageKind,
};

/// Finds what any living revision has compiled, so that a reload compiles only what changed.
#[derive(Default)]
pub struct ShaderCache {
    stages: WeakCache<Stage>,
    programs: WeakCache<Program>,
    compiled: AtomicU64,
}

impl ShaderCache {
    /// How many stages have been compiled since this was last asked.
    pub fn take_compiled_count(&self) -> u64 {
        self.compiled.swap(0, Ordering::Relaxed)
    }
}

struct WeakCache<T>(Mutex<HashMap<Digest, Weak<T>>>);

impl<T> Default for WeakCache<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> WeakCache<T> {
    fn get(&self, key: Digest, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        if let Some(known) = self.0.lock().get(&key).and_then(Weak::upgrade) {
            return Ok(known);
        }
        let made = Arc::new(make()?);
        let mut all = self.0.lock();
        all.retain(|_, other| other.strong_count() > 0);
        all.insert(key, Arc::downgrade(&made));
        Ok(made)
    }
}

/// Remembers failures too: a broken shader that a thousand draws use is compiled once.
struct Memo<T>(Mutex<HashMap<Digest, Result<Arc<T>>>>);

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Memo<T> {
    /// A script can ask for new `defines` in every frame.
    const MOST: usize = 1024;

    fn has(&self, key: Digest) -> bool {
        self.0.lock().contains_key(&key)
    }

    fn get(&self, key: Digest, make: impl FnOnce() -> Result<Arc<T>>) -> Result<Arc<T>> {
        if let Some(known) = self.0.lock().get(&key) {
            return known.clone();
        }
        let made = make();
        let mut all = self.0.lock();
        if all.len() >= Self::MOST {
            all.clear();
        }
        all.entry(key).or_insert(made).clone()
    }
}

pub struct Library {
    pub files: Arc<Files>,
    pub textures: Named<LoadedTexture>,
    pub meshes: Named<LoadedMesh>,
    pub limits: Limits,
    /// Something has read a key.
    pub takes_keys: AtomicBool,
    allowance: Allowance,
    compiler: Compiler,
    cache: Arc<ShaderCache>,
    shapes: Memo<Model>,
    labels: Memo<Model>,
    filters: Memo<Filter>,
    shader_files: Memo<ShaderFile>,
    stages: Memo<Stage>,
    programs: Memo<Program>,
    blobs: Memo<Blob>,
}

impl Library {
    /// Reads each texture and mesh of the scene that is not among `known`, and gives the warnings too.
    pub fn load(
        files: &Arc<Files>,
        scene: &Scene,
        known: Assets,
        limits: &Limits,
        cache: &Arc<ShaderCache>,
    ) -> Result<(Self, Report)> {
        let (mut loader, mut report) = (Loader::new(files, limits), Report::default());
        let Assets {
            mut textures,
            mut meshes,
        } = known;
        let allowance = Allowance::new(files, limits);
        for (name, texture) in &scene.textures {
            if !textures.contains_key(name) {
                textures.extend(
                    report
                        .keep(loader.texture(texture, scene.fps()))
                        .map(|texture| (name.clone(), texture)),
                );
            }
            if let Some(loaded) = textures.get(name) {
                allowance
                    .count_image(&loaded.image)
                    .map_err(|report| report.or_at(&texture.place))?;
            }
        }
        for (name, level) in [("white", 1.0), ("black", 0.0)] {
            if !scene.framebuffers.contains_key(name) && !scene.buffers.contains_key(name) {
                textures.entry(name.into()).or_insert_with(|| {
                    LoadedTexture::still(Image::solid(Format::RGBA8, 1, [level, level, level, 1.0]))
                });
            }
        }
        for (name, mesh) in &scene.meshes {
            if !meshes.contains_key(name) {
                meshes.extend(
                    report
                        .keep(loader.mesh(mesh))
                        .map(|mesh| (name.clone(), mesh)),
                );
            }
            if let Some(loaded) = meshes.get(name) {
                allowance
                    .count_model(&loaded.first)
                    .map_err(|report| report.or_at(&mesh.place))?;
            }
        }
        let library = Self {
            files: files.clone(),
            textures,
            limits: limits.clone(),
            takes_keys: AtomicBool::new(false),
            allowance,
            compiler: Compiler::new(limits).keeping_for(files),
            meshes,
            cache: cache.clone(),
            shapes: Memo::default(),
            labels: Memo::default(),
            filters: Memo::default(),
            shader_files: Memo::default(),
            stages: Memo::default(),
            programs: Memo::default(),
            blobs: Memo::default(),
        };
        report.or_ok((library, loader.warnings))
    }

    /// A declared mesh, else the built-in shape of that name.
    pub fn mesh(&self, name: &Name, time: f64) -> Result<Arc<Model>> {
        if let Some(mesh) = self.meshes.get(&name.value) {
            return mesh.at(time);
        }
        if !SHAPES.contains(&name.as_str()) {
            return Err(name.place.unknown(
                "mesh",
                name,
                self.meshes.keys().map(String::as_str).chain(SHAPES),
            ));
        }
        self.shape(name)
    }

    fn shape(&self, name: &Name) -> Result<Arc<Model>> {
        self.shapes.get(Digest::of(&name.value), || {
            let keys = Mesh {
                shape: Some(name.clone()),
                ..defaults()
            };
            Ok(Loader::new(&self.files, &self.limits).mesh(&keys)?.first)
        })
    }

    pub fn label(&self, text: &str, font: Option<&Name>, pixels: f32) -> Result<Arc<Model>> {
        let read = |font: &Name| {
            self.files
                .bytes(&self.files.locate(font, &font.place))
                .map_err(|report| report.or_at(&font.place))
        };
        let file = font.map(read).transpose()?;
        self.labels.get(
            Digest::of(&(
                text,
                file.as_ref().map(|file| file.digest),
                pixels.to_bits(),
            )),
            || {
                let label = asset::label(
                    text,
                    file.as_ref().map(|file| &file.bytes[..]),
                    pixels,
                    &self.limits,
                );
                let label = label.map(Arc::new).map_err(|report| match font {
                    Some(font) => report.in_file(font).or_at(&font.place),
                    None => report,
                })?;
                // Texts of earlier frames make room first.
                self.allowance.count_model(&label).or_else(|_| {
                    self.labels.0.lock().clear();
                    self.allowance.count_model(&label)
                })?;
                Ok(label)
            },
        )
    }

    pub fn filter(&self, path: &Name) -> Result<Arc<Filter>> {
        let location = self.files.locate(path, &path.place);
        self.filters.get(Digest::of(&location), || {
            let filter = Filter::read(&mut Loader::new(&self.files, &self.limits), &location);
            filter
                .map(Arc::new)
                .map_err(|report| report.or_at(&path.place))
        })
    }

    /// The quad for a pass that covers its target with a vertex shader of its own.
    pub fn covering_quad(&self) -> Result<Arc<Model>> {
        self.shape(&Name::new("quad", &Default::default()))
    }

    pub fn shader_file(&self, path: &Name) -> Result<Arc<ShaderFile>> {
        let key = Digest::of(&(&path.value, path.place.source().map(|source| &source.name)));
        self.shader_files.get(key, || {
            ShaderFile::read(&self.files, path, &path.place).map(Arc::new)
        })
    }

    pub fn stage(
        &self,
        file: &ShaderFile,
        kind: StageKind,
        defines: &Defines,
    ) -> Result<Arc<Stage>> {
        let key = file.key(kind, defines);
        self.stages.get(key, || {
            self.cache.stages.get(key, || {
                let stage = self.compiler.compile(file, kind, defines);
                if !stage.as_ref().is_ok_and(|stage| stage.was_kept) {
                    self.cache.compiled.fetch_add(1, Ordering::Relaxed);
                }
                stage
            })
        })
    }

    /// Compiles the new GLSL stages of a draw side by side, for [`Self::stage`] to find with their
    /// errors. WGSL compiles in less time than another compiler takes to start.
    pub fn compile_together<'a>(
        &self,
        stages: impl Iterator<Item = (&'a ShaderFile, StageKind)>,
        defines: &Defines,
    ) {
        let mut new = stages.filter(|(file, kind)| {
            file.language == Language::Glsl && !self.stages.has(file.key(*kind, defines))
        });
        let Some((first, first_kind)) = new.next() else {
            return;
        };
        std::thread::scope(|scope| {
            for (file, kind) in new {
                // With no thread, the stage is compiled when it is asked for.
                let _ = crate::process::thread("compile")
                    .spawn_scoped(scope, move || drop(self.stage(file, kind, defines)));
            }
            drop(self.stage(first, first_kind, defines));
        });
    }

    pub fn adapted(&self, stage: &Arc<Stage>, adaptation: &Adaptation) -> Result<Arc<Stage>> {
        if *adaptation == Adaptation::default() {
            return Ok(stage.clone());
        }
        let key = stage.adapted_key(adaptation);
        self.stages.get(key, || {
            self.cache
                .stages
                .get(key, || self.compiler.adapt(stage, adaptation))
        })
    }

    pub fn program(&self, stages: &[Arc<Stage>], options: &LinkOptions) -> Result<Arc<Program>> {
        let key = Program::key(stages, options);
        self.programs.get(key, || {
            self.cache
                .programs
                .get(key, || self.compiler.link(stages, options))
        })
    }

    pub fn batched(&self, program: &Program) -> Result<Arc<Program>> {
        let key = program.batched_key();
        self.programs.get(key, || {
            self.cache
                .programs
                .get(key, || self.compiler.batched(program))
        })
    }

    /// Bytes that are the same whenever `key` is.
    pub fn blob(
        &self,
        key: &impl std::hash::Hash,
        make: impl FnOnce() -> Result<Vec<u8>>,
    ) -> Result<Arc<Blob>> {
        self.blobs.get(Digest::of(key), || make().map(Blob::new))
    }
}
