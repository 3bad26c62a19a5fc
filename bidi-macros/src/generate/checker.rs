//! The public face of a generated module: `Checker` and `parse`.

use bidi_runtime::language::{JudgmentId, SortId, SortKind};
use bidi_spec::plan::Variable;
use bidi_spec::spec::JudgmentKind;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::external::lifetime;
use super::names::{Scope, locals};
use super::{Generator, number, tuple, verbatim};

/// How a method takes the inputs of a judgment.
struct Inputs {
    /// Its generics and parameters.
    signature: TokenStream,
    /// The statements that give each input the type that the rules take.
    prelude: TokenStream,
    arguments: TokenStream,
}

impl Generator<'_> {
    pub(super) fn checker(&self) -> TokenStream {
        let mut scope = Scope::reserving(&["new", "query", "state", "state_mut", "into_state"]);
        let is_public = |&judgment: &JudgmentId| {
            !matches!(
                self.spec.kind(judgment),
                JudgmentKind::Declarative | JudgmentKind::Subsort | JudgmentKind::Main
            )
        };
        let judgments: Vec<_> = self
            .spec
            .judgment_ids()
            .filter(is_public)
            .map(|judgment| self.method(judgment, &mut scope))
            .collect();
        let main = self.main(&mut scope);
        let is_name =
            |&sort: &SortId| matches!(self.spec.sort_kind(sort), SortKind::Name | SortKind::Existential);
        let names = self.spec.language.syntax.sort_ids().filter(is_name).map(|sort| {
            let root = &self.spec.roots[sort.index()][0];
            let (method, id) = (scope.snake(&format!("name {root}")), number(sort.0));
            let doc = format!("The name that is spelt `text`, of the sort that `{root}` ranges over.");
            quote! {
                #[doc = #doc]
                pub fn #method(&mut self, text: &str) -> rt::Name {
                    rt::Tools::name(&mut self.machine, rt::language::SortId(#id), text)
                }
            }
        });
        let (constructor, default) = self.constructor();
        let (names, program): (Vec<_>, _) = (names.collect(), self.program());
        quote! {
            /// Holds terms and contexts, and derives judgments about them. It dereferences to the
            /// runtime's machine, which builds, parses and prints terms.
            #[derive(Debug)]
            pub struct Checker {
                machine: rt::Machine,
            }

            impl Checker {
                #constructor

                /// Asks a judgment that is written as text, with `_` for the outputs to report.
                ///
                /// # Errors
                ///
                /// If the text is not a judgment, or the judgment does not hold.
                pub fn query(&mut self, text: &str) -> ::core::result::Result<rt::Reply, rt::Error> {
                    rt::Tools::query(&mut self.machine, &rules::Rules, text)
                }

                #(#judgments)*
                #main
                #(#names)*
            }

            #default

            impl ::core::ops::Deref for Checker {
                type Target = rt::Machine;

                fn deref(&self) -> &rt::Machine {
                    &self.machine
                }
            }

            impl ::core::ops::DerefMut for Checker {
                fn deref_mut(&mut self) -> &mut rt::Machine {
                    &mut self.machine
                }
            }

            #program
        }
    }

    /// `new`, which takes the state if the spec has one, and `Default` if it has not.
    fn constructor(&self) -> (TokenStream, TokenStream) {
        if self.spec.rust.state.is_some() {
            let methods = quote! {
                /// A checker with no terms yet, whose external premises are given `state`.
                #[must_use]
                pub fn new(state: caller::BidiState) -> Self {
                    let mut machine = rt::machine(tables::language());
                    rt::set_state(&mut machine, state);
                    Self { machine }
                }

                /// The state that external premises are given.
                #[must_use]
                pub fn state(&self) -> &caller::BidiState {
                    rt::state(&self.machine)
                }

                /// The state, to change between runs.
                pub fn state_mut(&mut self) -> &mut caller::BidiState {
                    rt::state_mut(&mut self.machine)
                }

                /// Gives up the checker for its state.
                #[must_use]
                pub fn into_state(self) -> caller::BidiState {
                    rt::into_state(self.machine)
                }
            };
            return (methods, TokenStream::new());
        }
        let new = quote! {
            /// A checker with no terms yet.
            #[must_use]
            pub fn new() -> Self {
                Self { machine: rt::machine(tables::language()) }
            }
        };
        let default = quote! {
            impl ::core::default::Default for Checker {
                fn default() -> Self {
                    Self::new()
                }
            }
        };
        (new, default)
    }

    fn method(&self, id: JudgmentId, scope: &mut Scope) -> TokenStream {
        let judgment = self.spec.language.judgment(id);
        let (method, function) = (scope.snake(&judgment.name), self.names.judgment(id));
        let variables = &self.plan.procedures[id.index()].variables[..judgment.inputs().count()];
        let names: Vec<&str> = variables.iter().map(|variable| variable.name.as_str()).collect();
        let Inputs { signature, prelude, arguments } = self.inputs(variables);
        let outputs = tuple(judgment.outputs().map(|sort| self.sort_type(sort)));
        let call = quote!(rt::run(&mut self.machine, &rules::Rules, |m| rules::#function(m, #arguments)));
        let (summary, result, body) = match judgment.search {
            true => (
                "Gives the outputs of every derivation of",
                quote!(::std::vec::Vec<#outputs>),
                quote!(#call.map(|answers| answers.typed(&self.machine))),
            ),
            false => (if judgment.form.is_some() { "Derives" } else { "Computes" }, outputs, call),
        };
        let notation = verbatim([judgment
            .form
            .map_or_else(|| format!("{}({})", judgment.name, names.join(", ")), |form| self.notation(form))]);
        quote! {
            #[doc = #summary]
            #notation
            ///
            /// # Errors
            ///
            /// If the rules give no derivation, or a limit is reached.
            pub fn #method #signature -> ::core::result::Result<#result, rt::Error> {
                #prelude
                #body
            }
        }
    }

    /// The method that runs `main`, if a program is a tree of the caller's.
    fn main(&self, scope: &mut Scope) -> Option<TokenStream> {
        let id = self.spec.language.main?;
        let (judgment, function) = (self.spec.language.judgment(id), self.names.judgment(id));
        let program = &self.plan.procedures[id.index()].variables[..1];
        self.source(program[0].sort)?;
        let (method, Inputs { signature, prelude, arguments }) = (scope.snake("main"), self.inputs(program));
        let contexts = judgment.inputs().skip(1);
        let contexts =
            contexts.filter_map(|sort| self.spec.language.contexts.iter().position(|&own| own == sort));
        let (contexts, outputs) =
            (contexts.map(number), tuple(judgment.outputs().map(|sort| self.sort_type(sort))));
        Some(quote! {
            /// Runs `main` on a program, with no prelude.
            ///
            /// # Errors
            ///
            /// If the rules reject the program, or a limit is reached.
            pub fn #method #signature -> ::core::result::Result<rt::Output<#outputs>, rt::Error> {
                #prelude
                let value = rt::run(&mut self.machine, &rules::Rules, |m| rules::#function(m, #arguments, #(rt::empty(#contexts)),*))?;
                rt::Tools::output(&mut self.machine, value)
            }
        })
    }

    /// Where a sort mirrors a type of the caller's, a method takes that type as well as a handle.
    fn inputs(&self, variables: &[Variable]) -> Inputs {
        let names = locals(variables.iter().map(|variable| (variable.name.as_str(), true)));
        let is_lent = |own: &Variable| own.borrowed && self.source(own.sort).is_some();
        let tree = if variables.iter().any(is_lent) { quote!(_) } else { quote!(mirror::NoTree) };
        let (mut generics, mut parameters) = (Vec::new(), Vec::new());
        let (mut prelude, mut arguments) = (TokenStream::new(), Vec::new());
        for (variable, name) in variables.iter().zip(&names) {
            let (sort, mut ty) = (self.names.sort(variable.sort), self.sort_type(variable.sort));
            let source = self.source(variable.sort);
            if source.is_none() {
                prelude.extend(quote!(rt::accept(&self.machine, #name);));
            }
            prelude.extend(match (&source, variable.borrowed) {
                (Some(_), true) => {
                    quote!(let #name = rt::lend(&mut self.machine, &#name, mirror::Tree::#sort)?;)
                }
                (Some(_), false) => quote!(let #name = rt::import_input(&mut self.machine, &#name)?;),
                (None, true) => quote!(let #name: rt::Piece<#tree, _> = #name.into();),
                (None, false) => TokenStream::new(),
            });
            if let Some(source) = source {
                let layers = format_ident!("BidiLayers{}", generics.len());
                ty = quote!(impl rt::Input<#sort, #source, #layers>);
                generics.push(layers);
            }
            parameters.push(quote!(#name: #ty));
            arguments.push(if variable.borrowed { quote!(&#name) } else { quote!(#name) });
        }
        let mut paths =
            self.spec.rust.mirrors.iter().filter(|(sort, _)| variables.iter().any(|own| own.sort == *sort));
        let source = paths.any(|(_, path)| lifetime(path).is_some()).then(|| quote!('source,));
        let generics = (!generics.is_empty()).then(|| quote!(<#source #(#generics),*>));
        Inputs {
            signature: quote!(#generics(&mut self, #(#parameters),*)),
            prelude,
            arguments: quote!(#(#arguments),*),
        }
    }

    fn program(&self) -> TokenStream {
        let Some(main) = self.spec.language.main.map(|main| self.spec.language.judgment(main)) else {
            return TokenStream::new();
        };
        let root = main.inputs().next().map(|root| self.sort_type(root));
        let output = tuple(main.outputs().map(|sort| self.sort_type(sort)));
        let (parameter, argument) =
            self.spec.rust.state.as_ref().map(|_| (quote!(state: caller::BidiState), quote!(state))).unzip();
        quote! {
            impl rt::Checker for Checker {
                type Root = #root;
                type Output = #output;
                type Rules = rules::Rules;

                fn machine(&mut self) -> &mut rt::Machine {
                    &mut self.machine
                }
            }

            /// Parses a program, ready to check.
            ///
            /// # Errors
            ///
            /// If the text is not a program of this language.
            pub fn parse(source: &str, #parameter) -> ::core::result::Result<rt::Program<Checker>, rt::Error> {
                rt::Program::parse(Checker::new(#argument), source)
            }
        }
    }
}
