mod diagnostic;
mod limits;
mod spelling;
mod syntax;
mod logic;
