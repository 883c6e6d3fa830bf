//! `flowls bench`: the paper's evaluation table. Each run is on one thread, and reuses no result.

use super::arguments::Bench;
use super::output::{Colours, Console, STRONG};
use super::progress::{self, Progress};
use super::{checkers, files};
use crate::diagnostic::Diagnostic;
use crate::flow::Method;
use crate::ide::{Analysis, Cache, Document};
use crate::logic::Cancel;
use crate::proof::{Finding, Update};
use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// In the order of the paper's columns, and then the default, whose footprints are counted.
const METHODS: [Method; 4] = [Method::Naive, Method::Dist, Method::New, Method::Auto];
/// The columns that count updates by the size of their footprint, in the table and in CSV.
const SIZES: [[&str; 2]; 6] =
    [["0", "size_0"], ["1", "size_1"], ["2", "size_2"], ["3", "size_3"], ["4+", "size_4_plus"], ["none", "none"]];

#[derive(Default)]
struct Row {
    name: String,
    graphs: usize,
    times: [Duration; METHODS.len()],
    /// The updates that each method left open.
    undecided: [usize; METHODS.len()],
    sizes: [usize; SIZES.len()],
}

pub fn run(arguments: &Bench, console: &Console) {
    let paths = files::find(&arguments.paths, console);
    if !checkers::start(Some(1), console) {
        return;
    }
    let mut rows: Vec<Row> = progress::show(|progress| {
        paths.iter().filter_map(|path| measure(path, arguments, progress, console)).collect()
    });
    if rows.is_empty() {
        return;
    }
    rows.push(total(&rows));
    if !arguments.csv {
        return console.print(table(&rows, Colours::detect()));
    }
    match csv(&rows) {
        Ok(bytes) => console.print(bytes),
        Err(error) => console.error(format_args!("cannot write the table: {error}")),
    }
}

fn measure(path: &Path, arguments: &Bench, progress: &Progress, console: &Console) -> Option<Row> {
    let name = files::name(path);
    let source = files::read(path).map_err(|unread| progress.aside(|| unread.report(path, console))).ok()?;
    let document = Arc::new(Document::with_ending(source.text, files::ending(path), false));
    if document.tree.diagnostics.iter().chain(&document.program.diagnostics).any(Diagnostic::is_error) {
        progress
            .aside(|| console.refuse(format_args!("{name} is left out, because it has errors; see `flowls check`")));
        return None;
    }
    progress.expect(METHODS.len() * arguments.repeat, name.clone());
    let mut row = Row { name, ..Row::default() };
    for (column, method) in METHODS.into_iter().enumerate() {
        let mut times = Vec::new();
        let mut updates = Vec::new();
        for _ in 0..arguments.repeat {
            let mut analysis = Analysis::start(document.clone(), arguments.effort.settings(method), Cache::default());
            let start = Instant::now();
            analysis.run(&Cancel::default(), &|_, _| {});
            times.push(start.elapsed());
            updates = analysis.updates().into_iter().map(Cow::into_owned).collect();
            progress.advance();
        }
        times.sort();
        row.times[column] = (times[(times.len() - 1) / 2] + times[times.len() / 2]) / 2;
        row.undecided[column] = updates.iter().filter(|update| update.status == Finding::Undecided).count();
        if method == Method::Auto {
            row.graphs = updates.len();
            updates.iter().filter_map(size_column).for_each(|column| row.sizes[column] += 1);
        }
    }
    Some(row)
}

fn size_column(update: &Update) -> Option<usize> {
    match update.status {
        Finding::Found => update.footprint.as_ref().map(|nodes| nodes.len().min(SIZES.len() - 2)),
        Finding::None => Some(SIZES.len() - 1),
        Finding::Undecided => None,
    }
}

fn total(rows: &[Row]) -> Row {
    Row {
        name: "total".to_owned(),
        graphs: rows.iter().map(|row| row.graphs).sum(),
        times: std::array::from_fn(|column| rows.iter().map(|row| row.times[column]).sum()),
        undecided: std::array::from_fn(|column| rows.iter().map(|row| row.undecided[column]).sum()),
        sizes: std::array::from_fn(|column| rows.iter().map(|row| row.sizes[column]).sum()),
    }
}

impl Row {
    fn milliseconds(&self) -> [f64; METHODS.len()] {
        self.times.map(|time| time.as_secs_f64() * 1e3)
    }

    /// The share of `naive`'s time that `new` saves, in percent, if both decided everything.
    fn speedup(&self) -> Option<f64> {
        let ([naive, _, new, _], [naive_open, _, new_open, _]) = (self.milliseconds(), self.undecided);
        (self.graphs > 0 && naive > 0.0 && naive_open + new_open == 0).then(|| 100.0 * (1.0 - new / naive))
    }
}

fn table(rows: &[Row], colours: Colours) -> String {
    let header = ["file", "graphs"].map(str::to_owned).into_iter();
    let header = header.chain(METHODS.map(|method| format!("{} ", method.name()))).chain(["speedup".to_owned()]);
    let mut cells: Vec<Vec<String>> = vec![header.chain(SIZES.map(|[name, _]| name.to_owned())).collect()];
    for row in rows {
        let marks = row.undecided.map(|count| if count > 0 { '*' } else { ' ' });
        let times = row.milliseconds().into_iter().zip(marks).map(|(time, mark)| format!("{time:.2}{mark}"));
        let speedup = row.speedup().map_or("-".to_owned(), |percent| format!("{}%", percent.round() as i64));
        let counts = row.sizes.map(|count| count.to_string());
        cells.push(
            [row.name.clone(), row.graphs.to_string()]
                .into_iter()
                .chain(times)
                .chain([speedup])
                .chain(counts)
                .collect(),
        );
    }
    let width = |column: usize| cells.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).max(4);
    let widths: Vec<usize> = (0..cells[0].len()).map(width).collect();

    let span = |columns: &[usize]| columns.iter().map(|width| width + 2).sum::<usize>() - 2;
    let (left, rest) = widths.split_at(2);
    let (times, rest) = rest.split_at(METHODS.len());
    let [left, times, speedup, sizes] = [left, times, &rest[..1], &rest[1..]].map(span);
    let mut text =
        format!("{:left$}  {:-^times$}  {:speedup$}  {:-^sizes$}\n", "", " time in ms ", "", " footprint size ");
    for (index, row) in cells.iter().enumerate() {
        let numbers: String =
            row.iter().zip(&widths).skip(1).map(|(cell, &width)| format!("  {cell:>width$}")).collect();
        let line = format!("{:1$}{numbers}", row[0], widths[0]);
        text += &if index == 0 || index == rows.len() { colours.paint(STRONG, line) } else { line };
        text += "\n";
    }
    if rows.iter().any(|row| row.undecided.iter().any(|&count| count > 0)) {
        text += "\n* The method left some updates undecided.\n";
    }
    text
}

fn csv(rows: &[Row]) -> csv::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut writer = csv::Writer::from_writer(&mut bytes);
    let each_method = |what: &str| METHODS.map(|method| format!("{}_{what}", method.name()));
    let header = ["file", "graphs"].map(str::to_owned).into_iter().chain(each_method("ms"));
    let header = header.chain(["speedup_percent".to_owned()]).chain(SIZES.map(|[_, name]| name.to_owned()));
    writer.write_record(header.chain(each_method("undecided")))?;
    for row in rows {
        let times = row.milliseconds().map(|time| format!("{time:.3}"));
        let speedup = row.speedup().map(|percent| format!("{percent:.1}")).unwrap_or_default();
        let counts = row.sizes.iter().chain(&row.undecided).map(usize::to_string);
        writer.write_record(
            [row.name.clone(), row.graphs.to_string()].into_iter().chain(times).chain([speedup]).chain(counts),
        )?;
    }
    writer.flush()?;
    drop(writer);
    Ok(bytes)
}
