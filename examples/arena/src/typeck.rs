//! The glue between the rules in `mini.bidi` and the rest of the compiler.

use std::ops::Range;

use bidi_runtime::{Id, Machine, Name, NodeId, Owned, Resolve};

use crate::db::{Inference, Scope};
use crate::hir::{Body, Expr, ExprId, Operator, Ty};

bidi_macros::bidi_rules!("mini.bidi");

impl Resolve<ExprId> for Body {
    type Target = Expr;
    fn resolve<'a>(&'a self, id: &'a ExprId) -> Option<&'a Expr> {
        Some(&self.exprs[*id])
    }
    fn span(&self, id: &ExprId) -> Option<Range<usize>> {
        self.spans.get(*id).cloned()
    }
    fn node_id(&self, id: &ExprId) -> Option<NodeId> {
        Some(NodeId::new(id.into_raw().into()))
    }
}

impl Resolve<lasso::Spur> for Body {
    type Target = str;
    fn resolve<'a>(&'a self, symbol: &'a lasso::Spur) -> Option<&'a str> {
        self.names.try_resolve(symbol)
    }
}

fn global(scope: &mut Scope<'_>, machine: &mut Machine, name: Name) -> Result<Id<mini::Type>, String> {
    let signature = scope.signature_of(machine.spelling(name))?;
    Ok(signature.map_or(machine.unknown(), |signature| machine.adopt(signature)))
}

pub(crate) fn signature(scope: Scope<'_>, body: &Body) -> Option<Owned<mini::Type>> {
    let mut checker = mini::Checker::new(scope);
    checker.signature(body, &body.root()).ok().map(|ty| checker.own(ty))
}

pub(crate) fn infer(scope: Scope<'_>, body: &Body) -> Inference {
    let mut checker = mini::Checker::new(scope);
    checker.keep_results(true);
    let error = checker.main(body, &body.root()).err();
    let table = checker.node_types();
    let types = body.exprs.iter().filter_map(|(id, _)| {
        let ty = table.get(body.node_id(&id)?)?;
        Some((id, checker.export_type(ty).ok()?))
    });
    Inference { types: types.collect(), error }
}
