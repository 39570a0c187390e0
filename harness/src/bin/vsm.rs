fn main() -> std::process::ExitCode {
    kconform::main::vsm()
}
