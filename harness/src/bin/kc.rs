fn main() -> std::process::ExitCode {
    kconform::main::kc()
}
