//! A compiler that is a function of a test. It is tried, limited and read like anyone else's.

use std::sync::Arc;

use anyhow::Result;

use super::external::External;
use super::launcher::Launcher;
use super::{Compiler, Lack, Request, Settings};
use crate::course::Course;
use crate::process::Finished;
use crate::submission::{Launched, Start};

/// What the process would leave, with its code on standard output.
pub(crate) type Simulation = Box<dyn Fn(&Request<'_>) -> Result<Finished> + Sync>;

pub(crate) fn simulate(
    run: Simulation,
    course: &Arc<Course>,
    settings: &Settings,
) -> Result<impl Compiler + use<>> {
    External::start(Box::new(run), course, settings)
}

impl Launcher for Simulation {
    fn name(&self) -> String {
        "a simulation".into()
    }

    fn lacks(&self, dialect: Option<&str>) -> Option<Lack> {
        dialect.map(|name| Lack::Dialect(name.into()))
    }

    fn launch(&self, request: &Request<'_>, _: Start<'_>) -> Result<Launched> {
        Ok(Launched::collect(self(request)?, "no-such-folder".as_ref(), None))
    }
}
