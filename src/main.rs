//! The `fieldlens` command.

fn main() -> std::process::ExitCode {
    fieldlens::run()
}
