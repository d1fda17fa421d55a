//! The `slc` binary.

mod memory;

#[global_allocator]
static ALLOCATOR: memory::HugePages = memory::HugePages;

fn main() -> std::process::ExitCode {
    slc::command_line()
}
