//! The `slc` binary.

fn main() -> std::process::ExitCode {
    slc::command_line()
}
