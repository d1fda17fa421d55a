//! How much memory this process can have.

use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, ProcessRefreshKind, ProcessesToUpdate, System};

/// In bytes: the least of the machine's memory, the limits of the process's control groups, and its address space.
pub fn memory() -> u64 {
    /// For a system that sysinfo does not support.
    const WHEN_UNKNOWN: u64 = 8 << 30;
    static MEMORY: LazyLock<u64> = LazyLock::new(|| {
        let caps = reported_caps().into_iter().flatten().chain(kernel_caps());
        caps.flatten().filter(|&bytes| bytes > 0).min().unwrap_or(WHEN_UNKNOWN)
    });
    *MEMORY
}

fn reported_caps() -> Option<[Option<u64>; 3]> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    // The system's limit is only that of the outermost group in sight. The process's covers every group around it.
    let outermost = system.cgroup_limits();
    let nested = sysinfo::get_current_pid().ok().and_then(|pid| {
        let nothing = ProcessRefreshKind::nothing().without_tasks();
        system.refresh_processes_specifics(ProcessesToUpdate::Some(&[pid]), false, nothing);
        system.process(pid)?.cgroup_limits()
    });
    Some([Some(system.total_memory()), outermost.map(|it| it.total_memory), nested.map(|it| it.total_memory)])
}

/// System calls give these, so they are known even where `/proc`, which sysinfo reads, is not mounted.
#[cfg(target_os = "linux")]
fn kernel_caps() -> [Option<u64>; 2] {
    use rustix::process::{Resource, getrlimit};
    let machine = rustix::system::sysinfo();
    let installed = u128::from(machine.totalram) * u128::from(machine.mem_unit);
    // Stacks and spare capacity take address space that is never resident.
    [installed.try_into().ok(), getrlimit(Resource::As).current.map(|bytes| bytes / 2)]
}

#[cfg(not(target_os = "linux"))]
fn kernel_caps() -> [Option<u64>; 0] {
    []
}
