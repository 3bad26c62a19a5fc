//! [`bidi_rules!`]: bidirectional typing rules in, a Rust type checker out.
//!
//! A crate that uses it also depends on `bidi-runtime`.

mod generate;
mod inline;
mod recipe;
mod report;

use std::path::PathBuf;

use bidi_spec::Input;
use proc_macro2::{Span, TokenStream};
use quote::quote;

use self::inline::Inline;

/// Checks a spec at compile time and generates its checker, in a module named after the language.
///
/// The spec is a path from the crate's manifest, or the rules themselves:
///
/// ```
/// bidi_macros::bidi_rules! {
///     language booleans extends stlc;
///     sort Type += { Bool = "bool"; }
///     sort Expr += { True = "true"; }
///     rule True { --- G |- true => bool }
/// }
///
/// let mut program = booleans::parse(r"(\x. x : bool -> bool) true")?;
/// assert_eq!(program.check()?.to_string(), "bool");
/// # Ok::<(), bidi_runtime::Error>(())
/// ```
///
/// The module has an enum for each sort, a `Checker` with a method for each judgment, and `parse`.
///
/// After `#[recipe]`, the rules are declarative and the Pfenning recipe directs them. `#[recipe(both)]`
/// and `#[recipe(reversed)]` are the options of `bidi recipe`.
///
/// ```
/// bidi_macros::bidi_rules! {
///     #[recipe(both)]
///     language pairs extends stlc-declarative;
/// }
///
/// let mut program = pairs::parse("let p = (((), ()) : unit * unit) in proj1 p")?;
/// assert_eq!(program.check()?.to_string(), "unit");
/// assert!(pairs::parse("proj1 ((), ())")?.check().is_err());
/// # Ok::<(), bidi_runtime::Error>(())
/// ```
#[proc_macro]
pub fn bidi_rules(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    expand(input.into()).into()
}

/// Runs `work` on a thread with a large stack, unless the stack can grow by itself.
fn with_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    if cfg!(feature = "grow-stack") {
        return work();
    }
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(256 << 20).spawn_scoped(scope, work);
        let result = thread.expect("the system can start a thread").join();
        result.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

fn expand(tokens: TokenStream) -> TokenStream {
    let (recipe, tokens) = match recipe::split(tokens) {
        Ok(split) => split,
        Err(error) => return error.into_compile_error(),
    };
    let manifest = PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
    // Only a lone literal goes to syn, which recurses on groups however deep they nest.
    let path = match &tokens.clone().into_iter().take(2).collect::<Vec<_>>()[..] {
        [lone] if lone.to_string().ends_with(['"', '#']) => syn::parse2::<syn::LitStr>(tokens.clone()).ok(),
        _ => None,
    };
    let (input, inline, fallback) = match path {
        Some(path) => (Input::File(manifest.join(path.value())), None, path.span()),
        None => {
            let inline = Inline::new(tokens);
            let input = Input::Text {
                name: "bidi_rules!".to_owned(),
                text: inline.text().to_owned(),
                folder: Some(manifest.clone()),
            };
            (input, Some(inline), Span::call_site())
        }
    };
    let stem = if let Input::File(path) = &input {
        path.file_stem().map(|stem| stem.to_string_lossy().into_owned())
    } else {
        None
    };
    let (compilation, derived) = with_large_stack(|| recipe::compile(recipe, input));
    let reporter = report::Reporter {
        sources: &compilation.sources,
        inline: inline.as_ref(),
        fallback,
        manifest: &manifest,
    };
    let diagnostics = compilation.diagnostics.iter().map(|diagnostic| reporter.emit(diagnostic));
    // Naming each file in `include_bytes!` is what makes cargo rebuild when one changes.
    let paths = compilation.sources.files().iter().filter_map(|file| file.path.as_ref()?.to_str());
    let mut diagnostics = quote!(#(#diagnostics)*);
    let (checked, reporter) = match &derived {
        Some(derived) => (derived, report::Reporter { sources: &derived.sources, inline: None, ..reporter }),
        None => (&compilation, reporter),
    };
    diagnostics
        .extend(derived.iter().flat_map(|derived| &derived.diagnostics).map(|found| reporter.emit(found)));
    let items =
        match (checked.spec.as_ref().zip(checked.plan.as_ref()), compilation.name.as_ref().or(stem.as_ref()))
        {
            (Some((spec, plan)), _) => {
                [diagnostics, generate::module(spec, plan, &reporter)].into_iter().collect()
            }
            (None, Some(name)) => generate::failed(name, &diagnostics),
            (None, None) => diagnostics,
        };
    quote! {
        #(const _: &[u8] = ::core::include_bytes!(#paths);)*
        #items
    }
}

#[cfg(test)]
mod tests {
    /// The snapshot is for reading: it shows what each rule of `stlc` becomes. The language's tables are left out.
    #[test]
    fn the_expansion_of_stlc() {
        let mut file: syn::File =
            syn::parse2(super::expand(quote::quote!(language simple extends stlc;))).unwrap();
        for item in &mut file.items {
            if let syn::Item::Mod(syn::ItemMod { content: Some((_, items)), .. }) = item {
                items.retain(|item| !matches!(item, syn::Item::Mod(module) if module.ident == "tables"));
            }
        }
        insta::assert_snapshot!(prettyplease::unparse(&file));
    }
}
