//! Generates the parser from `grammar/`, and the table of the modules in `stdlib/`.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    lalrpop::Configuration::new().set_in_dir("grammar").emit_rerun_directives(true).process()?;

    println!("cargo:rerun-if-changed=stdlib");
    let mut modules = Vec::new();
    for entry in fs::read_dir("stdlib")? {
        if let Some(name) = entry?.file_name().to_string_lossy().strip_suffix(".sl") {
            modules
                .push(format!(r#"("{name}", include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/stdlib/{name}.sl")))"#));
        }
    }
    modules.sort();
    fs::write(Path::new(&env::var("OUT_DIR")?).join("library.rs"), format!("&[{}]", modules.join(",\n")))?;
    Ok(())
}
