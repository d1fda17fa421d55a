//! The front end from one end to the other: a file in, the IR of each version of its program out.

use std::path::Path;
use std::sync::Arc;

use crate::base::diagnostic::Diagnostic;
use crate::base::model::Objects;
use crate::base::source::{File, Origin, Sources};
use crate::front::check::load::{self, Modules};
use crate::front::check::{self, hir};
use crate::front::claim::Claim;
use crate::front::lower::{self, Lowered};
use crate::ir;

/// Why there is no program, with the files that the errors point into.
#[derive(Clone, Debug)]
pub struct Rejection {
    pub sources: Sources,
    pub errors: Vec<Diagnostic>,
}

/// A program that has passed the checker. It can be lowered many times, with other constants or objects.
pub struct Checked {
    pub sources: Sources,
    pub hir: hir::Program,
    /// Likely mistakes in the user's own files, in the order of their places.
    pub warnings: Vec<Diagnostic>,
}

/// A program with its constants fixed.
pub struct Compiled<'a> {
    pub checked: &'a Checked,
    pub defines: Vec<(String, i64)>,
    /// The generated processes, if the program has a subject.
    pub client: Option<lower::Client>,
    pub atomic: ir::Program,
    /// The program as written, or `None` if it uses no `impl`.
    pub implemented: Option<ir::Program>,
    /// The claims to judge. None are left if a constant was changed, since they speak of the constants as written.
    pub claims: Vec<Claim>,
    /// How many claims were set aside because a constant was changed.
    pub claims_set_aside: usize,
    /// The warnings of the checker, and those that depend on constants.
    pub warnings: Vec<Diagnostic>,
}

impl From<Diagnostic> for Rejection {
    fn from(error: Diagnostic) -> Rejection {
        Rejection { sources: Sources::default(), errors: vec![error] }
    }
}

impl<'a> From<&'a Compiled<'_>> for ir::Versions<'a> {
    fn from(compiled: &'a Compiled) -> ir::Versions<'a> {
        ir::Versions { atomic: &compiled.atomic, implemented: compiled.program(Objects::Implemented) }
    }
}

/// Reads a source file. A name such as `std.stack` is a module of the library, unless there is such a file.
pub fn read(path: &Path) -> Result<File, Rejection> {
    let module = load::LIBRARY.iter().find(|(name, _)| path.as_os_str() == format!("std.{name}").as_str());
    if let Some((name, text)) = module.filter(|_| !path.exists()) {
        return Ok(load::library_file(name, text));
    }
    let text = load::read_from_disk(path).map_err(Diagnostic::unplaced)?;
    Ok(File::new(path.display().to_string(), Origin::Disk(path.into()), text))
}

impl Checked {
    pub fn open(path: &Path) -> Result<Checked, Rejection> {
        Checked::new(read(path)?)
    }

    pub fn new(main: File) -> Result<Checked, Rejection> {
        Checked::from_modules(load::load(main, &load::read_from_disk))
    }

    /// Puts `object`, which was written after `flag`, in place of the processes, objects, queries and claims.
    pub fn with_subject(main: File, flag: &str, object: &str) -> Result<Checked, Rejection> {
        let mut modules = load::load(main, &load::read_from_disk);
        modules.add_subject(File::new(flag, Origin::Generated, object.into()));
        Checked::from_modules(modules)
    }

    /// The subject as it was written.
    pub fn subject(&self) -> Option<&str> {
        self.hir.subject.map(|var| self.sources.text(self.hir[var].name.span))
    }

    /// Types are not checked around a syntax error, where most of what they would show is its echo.
    pub fn from_modules(mut modules: Modules) -> Result<Checked, Rejection> {
        let mut errors = std::mem::take(&mut modules.errors);
        if errors.is_empty() {
            let checked = check::check(&modules);
            if checked.errors.is_empty() {
                return Ok(Checked {
                    warnings: check::warnings(&checked, &modules.sources),
                    sources: modules.sources,
                    hir: checked.program,
                });
            }
            errors = checked.errors;
        }
        Err(Rejection { sources: modules.sources, errors })
    }

    pub fn compile(&self, defines: &[(String, i64)]) -> Result<Compiled<'_>, Rejection> {
        self.compile_with(defines, None)
    }

    /// Lowers both versions of the program. There must be a client exactly if there is a subject.
    pub fn compile_with(
        &self,
        defines: &[(String, i64)],
        client: Option<lower::Client>,
    ) -> Result<Compiled<'_>, Rejection> {
        let options = |objects| lower::Options {
            objects,
            atomic_inside: None,
            defines: defines.to_vec(),
            client: client.clone(),
            tokens_except: None,
        };
        let Lowered { program, mut claims, has_implementations, constants_changed, warnings } =
            self.lower(options(Objects::Implemented))?;
        let (atomic, implemented) = if has_implementations {
            (self.lower(options(Objects::Atomic))?.program, Some(program))
        } else {
            (program, None)
        };
        let claims_set_aside = if constants_changed { std::mem::take(&mut claims).len() } else { 0 };
        let (defines, warnings) = (defines.to_vec(), [&self.warnings[..], &warnings].concat());
        Ok(Compiled { checked: self, defines, client, atomic, implemented, claims, claims_set_aside, warnings })
    }

    fn lower(&self, options: lower::Options) -> Result<Lowered, Rejection> {
        lower::lower(&self.hir, &self.sources, &options).map_err(|error| self.reject(error))
    }

    /// The names of the `shared` declarations, as `ir::Implemented::declaration` numbers them.
    pub fn declarations(&self) -> Vec<Arc<str>> {
        self.hir.objects().iter().map(|&var| self.hir.reported_name(&self.hir[var].name)).collect()
    }

    pub fn reject(&self, error: Diagnostic) -> Rejection {
        Rejection { sources: self.sources.clone(), errors: vec![error] }
    }
}

impl Compiled<'_> {
    pub fn sources(&self) -> &Sources {
        &self.checked.sources
    }

    /// The program as written, but with the objects inside one `shared` declaration replaced by their types.
    pub fn with_atomic_inside(&self, declaration: usize) -> Result<ir::Program, Rejection> {
        self.variant(Some(declaration), self.client.clone(), None)
    }

    /// The program with its objects implemented and the same constants, but otherwise as `lower::Options` says.
    pub fn variant(
        &self,
        atomic_inside: Option<usize>,
        client: Option<lower::Client>,
        tokens_except: Option<Vec<ir::TokenOrigin>>,
    ) -> Result<ir::Program, Rejection> {
        let defines = self.defines.clone();
        let options = lower::Options { objects: Objects::Implemented, atomic_inside, defines, client, tokens_except };
        Ok(self.checked.lower(options)?.program)
    }

    /// Which version stands for `objects`: a program with no `impl` has only the atomic one.
    pub fn version(&self, objects: Objects) -> Objects {
        if self.implemented.is_some() { objects } else { Objects::Atomic }
    }

    pub fn program(&self, objects: Objects) -> &ir::Program {
        self.implemented.as_ref().filter(|_| objects == Objects::Implemented).unwrap_or(&self.atomic)
    }
}
