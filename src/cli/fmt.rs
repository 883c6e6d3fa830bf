//! `flowls fmt`

use super::arguments::Fmt;
use super::files::{self, Source};
use super::output::{Colours, Console, reason};
use super::positions::Positions;
use super::replace::replace;
use super::snippet;
use crate::syntax;
use std::path::Path;

pub fn run(arguments: &Fmt, console: &Console) {
    for path in files::find(&arguments.paths, console) {
        let Some(source) = files::read_or_report(&path, console) else { continue };
        let name = files::name(&path);
        if let Some(offset) = source.encoding.doubtful_space(&source.text) {
            let line = syntax::LineIndex::new(&source.text).line(offset) + 1;
            let cause = format!("it is not valid UTF-8, and a name on line {line} may be; save it in one encoding");
            console.refuse(format_args!("{name} is left as it is, because {cause}"));
            continue;
        }
        match syntax::format(&source.text) {
            None => refuse(&name, &source, console),
            Some(tidy) if arguments.check => {
                if tidy != source.text {
                    console.print(format!("{name}:{}: not formatted\n", first_difference(&source.text, &tidy)));
                    console.fail();
                }
            }
            Some(tidy) if path == Path::new(files::STDIN) => console.print(source.encoding.encode(&tidy)),
            Some(tidy) if tidy == source.text => {}
            Some(tidy) => match replace(&path, &source.encoding.encode(&tidy)) {
                Ok(()) => console.print(format!("formatted {name}\n")),
                Err(error) => console.error(format_args!("cannot write {name}: {}", reason(&error))),
            },
        }
    }
}

fn refuse(name: &str, source: &Source, console: &Console) {
    let lines = syntax::LineIndex::new(&source.text);
    let positions = Positions::new(&source.text, &lines);
    let mut errors = syntax::parse(&source.text).diagnostics;
    errors.retain(|diagnostic| diagnostic.is_error());
    for error in &mut errors {
        source.encoding.own_up(&source.text, error);
        console.remark(snippet::render(Colours(true), name, &positions, error) + "\n");
    }
    let cause = if errors.is_empty() { "it would grow past the limit on file size" } else { "it has errors" };
    console.refuse(format_args!("{name} is left as it is, because {cause}"));
}

/// The first line, counted from 1, on which the texts differ.
fn first_difference(old: &str, new: &str) -> usize {
    let same = old.bytes().zip(new.bytes()).take_while(|(old, new)| old == new).count();
    syntax::LineIndex::new(old).line(same as u32) + 1
}
