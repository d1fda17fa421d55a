//! One question for `verify`: a program or an object, with the client and the bound to verify it under.

use std::fmt;

use crate::base::source::{File, Origin};
use crate::front::compile::{Checked, Rejection};
use crate::front::lower::{Calls, Client};

#[derive(Clone)]
pub struct Case {
    pub source: String,
    /// The object and its generated client, unless the source has processes of its own.
    pub subject: Option<(String, Client)>,
    pub nodes: Option<usize>,
}

impl Case {
    pub fn written(source: impl Into<String>) -> Case {
        Case { source: source.into(), subject: None, nodes: None }
    }

    /// With the values 0 and 1.
    pub fn generated(source: impl Into<String>, object: &str, procs: usize, calls: Calls) -> Case {
        Case { subject: Some((object.into(), Client { procs, calls, values: vec![0, 1] })), ..Case::written(source) }
    }

    pub fn check(&self) -> Result<Checked, Rejection> {
        let file = File::new("test.sl", Origin::Generated, self.source.clone());
        match &self.subject {
            Some((object, _)) => Checked::with_subject(file, "--object", object),
            None => Checked::new(file),
        }
    }

    pub fn client(&self) -> Option<Client> {
        self.subject.as_ref().map(|(_, client)| client.clone())
    }
}

/// The source, and the flags with which `slc verify` asks the same.
impl fmt::Display for Case {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}\n// slc verify", self.source)?;
        if let Some((object, Client { procs, calls, values })) = &self.subject {
            write!(out, " --object '{object}' --procs {procs} --calls {calls} --values {}", values.len())?;
        }
        self.nodes.map_or(Ok(()), |nodes| write!(out, " --nodes {nodes}"))
    }
}
