#name "A file with plankton's ending"

struct Stop { bool open; Stop* next; }

void open(Stop* stop) @requires Obj(stop) { stop->open = true; }

void close(Stop* stop) @requires Obj(stop) { stop->open = false; }
