//! `flowls/run`, and the lenses that lead to it.

use super::asked::Asked;
use crate::ide::{self, Play};
use crate::lsp::abilities::RUN_COMMAND;
use serde_json::{Value, json};
use tower_lsp::lsp_types::{CodeLens, Command};

impl Asked {
    /// `editors/vscode/src/protocol.ts` has the type.
    pub fn run(&self, offset: u32) -> Option<Value> {
        let Play { diagnostic, story, omitted, scenes } = ide::play(&self.analysis, offset)?;
        let steps = scenes.iter().map(|scene| {
            json!({
                "thread": scene.line.thread,
                "kind": scene.line.kind.name(),
                "range": self.text().range(scene.line.span),
                "text": scene.line.text,
                "effect": scene.line.effect,
                "breach": scene.line.breach,
                "blamed": scene.line.is_blamed,
                "variables": scene.variables,
                "heap": scene.heap,
            })
        });
        Some(json!({
            "version": self.revision.version,
            "range": self.text().range(diagnostic.span),
            "message": diagnostic.message,
            "kind": story.gravity.name(),
            "realBug": story.is_real_bug(),
            "fromInit": story.run.start.is_none(),
            "threads": story.run.threads(),
            "outcome": story.outcome,
            "omitted": omitted,
            "steps": Value::from_iter(steps),
        }))
    }

    /// One above each diagnostic that has a run, for a client that can play it.
    pub fn run_lenses(&self) -> impl Iterator<Item = CodeLens> {
        self.analysis.stories().filter(|_| self.abilities.plays_runs).map(|(diagnostic, story)| {
            let range = self.text().range(diagnostic.span);
            let arguments = vec![json!(self.revision.uri), json!(range.start)];
            let title = if story.is_real_bug() { "▶ real bug: play the run" } else { "▶ play the run" };
            CodeLens {
                range,
                command: Some(Command::new(title.to_owned(), RUN_COMMAND.to_owned(), Some(arguments))),
                data: None,
            }
        })
    }
}
