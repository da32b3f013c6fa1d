//! Tests that need outside data or servers show as ignored unless the environment names them.

fn main() {
    for (variable, cfg) in
        [("FIELDLENS_TEST_DATA", "test_data"), ("FIELDLENS_TEST_POSTGRES", "test_services")]
    {
        println!("cargo::rerun-if-env-changed={variable}");
        if std::env::var_os(variable).is_some_and(|value| !value.is_empty()) {
            println!("cargo::rustc-cfg={cfg}");
        }
    }
    println!("cargo::rerun-if-changed=build.rs");
}
