//! The front end from one end to the other: a file in, the IR of each version of its program out.

use std::path::Path;
use std::sync::Arc;

use crate::base::diagnostic::Diagnostic;
use crate::base::model::Objects;
use crate::base::source::{File, FileId, Origin, Sources};
use crate::front::check::load::{self, Modules};
use crate::front::check::{self, hir};
use crate::front::claim::Claim;
use crate::front::lower::{self, Lowered, Manner};
use crate::front::numerals::Numerals;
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
    pub numerals: Numerals,
    /// Likely mistakes in the user's own files, in the order of their places.
    pub warnings: Vec<Diagnostic>,
    /// For each object that is declared `for clients`, the program that has it for its subject.
    pub subjects: Vec<Checked>,
}

/// An object that is declared `for clients`.
#[derive(Clone)]
pub struct DeclaredObject<'a> {
    /// The program that has it for its subject.
    pub checked: &'a Checked,
    pub settings: lower::ClientSettings,
}

/// A program with its constants fixed.
#[derive(Clone)]
pub struct Compiled<'a> {
    pub checked: &'a Checked,
    pub defines: Vec<(String, i64)>,
    /// The generated processes, if the program has a subject.
    pub client: Option<lower::Client>,
    pub atomic: ir::Program,
    /// The program as written, or `None` if it uses no `impl`.
    pub implemented: Option<ir::Program>,
    /// The objects that are declared `for clients`, which are in neither version.
    pub subjects: Vec<DeclaredObject<'a>>,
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

/// Reads a source file. A name such as `std.stack` is a module, as after `use`, unless there is such a file.
pub fn read(path: &Path) -> Result<File, Rejection> {
    let module = path.to_str().filter(|_| !path.exists());
    if let Some((name, text)) = module.and_then(load::library_module) {
        return Ok(load::library_file(name, text));
    }
    let found = module.and_then(check::search_path::find);
    let path = found.as_deref().unwrap_or(path);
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

    /// Puts `object`, which was written after `flag`, in place of the processes, objects, queries and claims. It
    /// may also be the name of an object that is declared `for clients`.
    pub fn with_subject(main: File, flag: &str, object: &str) -> Result<Checked, Rejection> {
        if !object.ends_with(')')
            && let Ok(whole) = Checked::new(main.clone())
            && let Some(declared) = whole.subjects.into_iter().find(|declared| declared.subject() == Some(object))
        {
            return Ok(declared);
        }
        let mut modules = load::load(main, &load::read_from_disk);
        modules.add_subject(File::new(flag, Origin::Generated, object.into()));
        Checked::from_modules(modules)
    }

    /// The same program, or the same subject, with another text for one of its files. That must keep its imports.
    pub fn edited(&self, file: FileId, text: String) -> Result<Checked, Rejection> {
        let mut sources = self.sources.clone();
        sources.replace_text(file, text);
        let mut whole = Checked::from_modules(self.reloaded(&sources))?;
        let declared = self.hir.declared_subjects.iter().position(|declared| Some(declared.var) == self.hir.subject);
        Ok(declared.map(|at| whole.subjects.swap_remove(at)).unwrap_or(whole))
    }

    /// The syntax trees, which are parsed again since few commands need them.
    pub fn modules(&self) -> Modules {
        self.reloaded(&self.sources)
    }

    fn reloaded(&self, sources: &Sources) -> Modules {
        let mut modules = load::reload(sources);
        if let Some(subject) = self.hir.subject.filter(|_| self.declared_subject().is_none()) {
            modules.add_subject(sources.file(self.hir[subject].name.span.file).clone());
        }
        modules
    }

    /// The subject as `with_subject` takes it.
    pub fn subject(&self) -> Option<&str> {
        let name = self.hir[self.hir.subject?].name.span;
        Some(self.hir.qualified.get(&name).map_or(self.sources.text(name), |qualified| qualified))
    }

    /// The subject, if it is declared `for clients` and not given by a flag.
    pub fn declared_subject(&self) -> Option<&hir::DeclaredSubject> {
        self.hir.declared_subject(self.hir.subject?)
    }

    /// The source text that makes the subject an object of a program's own, without its `;`.
    pub fn subject_declaration(&self) -> Option<String> {
        match self.declared_subject() {
            Some(declared) => Some(self.sources.text(declared.span).into()),
            None => Some(format!("shared object = {}", self.subject()?)),
        }
    }

    /// Types are not checked around a syntax error, where most of what they would show is its echo.
    pub fn from_modules(mut modules: Modules) -> Result<Checked, Rejection> {
        let mut errors = std::mem::take(&mut modules.errors);
        if errors.is_empty() {
            let checked = check::check(&modules);
            if checked.errors.is_empty() {
                let declared = checked.program.declared_subjects.iter().filter(|_| modules.subject.is_none());
                return Ok(Checked {
                    subjects: declared.map(|subject| Checked::of_declared_subject(&modules, subject.var)).collect(),
                    warnings: check::warnings(&checked, &modules.sources),
                    numerals: Numerals::of(&modules.sources),
                    sources: modules.sources,
                    hir: checked.program,
                });
            }
            errors = checked.errors;
        }
        Err(Rejection { sources: modules.sources, errors })
    }

    /// The modules must have passed the checker, which numbers their variables alike each time.
    fn of_declared_subject(modules: &Modules, subject: hir::VarId) -> Checked {
        let hir = hir::Program { subject: Some(subject), ..check::check(modules).program };
        let numerals = Numerals::of(&modules.sources);
        Checked { sources: modules.sources.clone(), hir, numerals, warnings: Vec::new(), subjects: Vec::new() }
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
        self.compile_in_manner(defines, client, Manner::MayStop)
    }

    pub fn compile_in_manner(
        &self,
        defines: &[(String, i64)],
        client: Option<lower::Client>,
        manner: Manner,
    ) -> Result<Compiled<'_>, Rejection> {
        let options = |objects| lower::LoweringOptions {
            objects,
            atomic_inside: None,
            defines: defines.to_vec(),
            client: client.clone(),
            tokens_except: None,
            manner,
        };
        let Lowered { program, mut claims, settings, has_implementations, constants_changed, warnings } =
            self.lower(options(Objects::Implemented))?;
        let (atomic, implemented) = if has_implementations {
            (self.lower(options(Objects::Atomic))?.program, Some(program))
        } else {
            (program, None)
        };
        let subjects =
            self.subjects.iter().zip(settings).map(|(checked, settings)| DeclaredObject { checked, settings });
        let subjects: Vec<DeclaredObject> = subjects.collect();
        subjects.iter().try_for_each(|subject| subject.try_lowering(defines))?;
        let claims_set_aside = if constants_changed { std::mem::take(&mut claims).len() } else { 0 };
        let (defines, warnings) = (defines.to_vec(), [&self.warnings[..], &warnings].concat());
        Ok(Compiled {
            checked: self,
            defines,
            client,
            atomic,
            implemented,
            subjects,
            claims,
            claims_set_aside,
            warnings,
        })
    }

    fn lower(&self, options: lower::LoweringOptions) -> Result<Lowered, Rejection> {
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

impl DeclaredObject<'_> {
    /// The name that claims and results know it by.
    pub fn name(&self) -> &str {
        self.checked.subject().unwrap_or_default()
    }

    /// Shows the object's compile errors to every command. One that has no place of its own gets the declaration's.
    fn try_lowering(&self, defines: &[(String, i64)]) -> Result<(), Rejection> {
        self.checked.compile_with(defines, Some(self.settings.sample())).map(drop).map_err(|mut rejection| {
            for error in rejection.errors.iter_mut().filter(|error| error.span.is_none()) {
                error.span = self.checked.declared_subject().map(|declared| declared.span);
                error.label = "declared `for clients` here".into();
            }
            rejection
        })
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
        let (defines, manner) = (self.defines.clone(), Manner::MayStop);
        let options = lower::LoweringOptions {
            objects: Objects::Implemented,
            atomic_inside,
            defines,
            client,
            tokens_except,
            manner,
        };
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
