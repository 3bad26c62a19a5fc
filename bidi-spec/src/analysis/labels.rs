//! Labels are never renamed. A label map is kept sorted and distinct, which a renaming could undo.

use bidi_notation::{SortId, SortKind};

use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::spec::{Expr, ExprKind, Spec};

const HELP: &str =
    "give labels a sort of their own, such as `names l;`; a list of bound names needs no `[key]`";

pub(super) fn check(spec: &Spec, diagnostics: &mut Vec<Diagnostic>) {
    let (language, syntax) = (&spec.language, &spec.language.syntax);
    let label_of =
        |list: SortId| syntax.form(syntax.row_of(list)?).fields().nth(language.map_key(list)?.into());
    // The sort of each form that holds a map, and of its labels.
    let maps: Vec<(SortId, SortId)> = (syntax.forms.iter())
        .flat_map(|form| form.fields().filter_map(label_of).map(|label| (form.sort, label)))
        .collect();
    let has_labels = |within: SortId, names: SortId| {
        let mut holders = maps.iter().filter(|&&(_, label)| label == names);
        holders.any(|(holder, _)| syntax.reachable([within])[holder.index()])
    };
    for form in syntax.form_ids() {
        let reaches = |binder: &bidi_runtime::language::Binder| {
            let mut fields = syntax.form(form).fields().enumerate();
            fields.any(|(field, sort)| {
                binder.scope.contains(field)
                    && (label_of(sort) == Some(binder.names) || has_labels(sort, binder.names))
            })
        };
        if language.constructor(form).binders.iter().any(reaches) {
            let message = "this binds names that are also the labels of a map";
            diagnostics.push(
                Diagnostic::at(Code::BadDeclaration, spec.forms[form.index()].span, message).help(HELP),
            );
        }
    }
    for phrase in spec.rules.iter().flat_map(|rule| rule.phrases()).flat_map(Expr::walk) {
        if let (ExprKind::Substitute | ExprKind::SubstituteAll, [new, _, target]) =
            (&phrase.kind, &phrase.parts[..])
            && matches!(spec.sort_kind(new.sort), SortKind::Name | SortKind::Existential)
            && has_labels(target.sort, new.sort)
        {
            let error =
                Diagnostic::at(Code::BadPattern, phrase.span.0, "this could rename the labels of a map");
            diagnostics.push(
                error.help("build the new map from its rows, which sorts them and refuses a repeated label"),
            );
        }
    }
}
