//! What a run can be asked to do besides running: record its calls, pause between steps, and stress the collector.

/// The probes that are switched on. One that is off leaves no trace in the machine code.
#[derive(Clone, Copy, Debug, Default)]
pub struct Probes {
    pub records: bool,
    pub jitter: bool,
    pub stress: bool,
}
