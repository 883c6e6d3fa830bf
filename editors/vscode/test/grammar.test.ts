import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { loadWASM, OnigScanner, OnigString } from 'vscode-oniguruma';
import { parseRawGrammar, Registry } from 'vscode-textmate';

const path = 'language/flow.tmLanguage.json';
const registry = new Registry({
  onigLib: loadWASM(readFileSync('node_modules/vscode-oniguruma/release/onig.wasm')).then(() => ({
    createOnigScanner: (patterns) => new OnigScanner(patterns),
    createOnigString: (text) => new OnigString(text),
  })),
  loadGrammar: () => Promise.resolve(parseRawGrammar(readFileSync(path, 'utf8'), path)),
});

/** Checks the innermost scope of the text between « and ». */
function check(marked: string, scope: string): void {
  test(`${marked} is ${scope}`, async () => {
    const grammar = await registry.loadGrammar('source.flow');
    const [start, end] = [marked.indexOf('«'), marked.indexOf('»') - 1];
    const tokens = grammar?.tokenizeLine(marked.replace(/[«»]/g, ''), null).tokens;
    const token = tokens?.find(({ startIndex, endIndex }) => startIndex <= start && end <= endIndex);
    assert.equal(token?.scopes.at(-1), `${scope}.flow`);
  });
}

check('«#name» "List"', 'keyword.control.directive');
check('#name «"a // b"»', 'string.quoted.double');
check('x = y; «// @assert x»', 'comment.line.double-slash');
check('struct «Cell» {', 'entity.name.type');
check('def @flow[main] { «count» }', 'support.type.monoid');
check('«count» = 1;', 'variable.other');
check('def @invariant[«shared»](Cell* x) {', 'storage.modifier');
check('«@pre-emptyInflow»;', 'keyword.control.annotation');
check('@graph «left» {', 'entity.name.function.graph');
check('void «drop»(Cell* x)', 'entity.name.function');
check('void drop(«Cell»* x)', 'entity.name.type');
check('@requires x == «Head» * Obj(x)', 'variable.other');
check('@requires x == «MAX»* Obj(x)', 'constant.language');
check('@requires «Obj»(x) * Obj(..)', 'support.class.ownership');
check('@requires Obj(x) «∗» Obj(y)', 'keyword.operator.separating');
check('x «|->» (M, _)', 'keyword.operator.points-to');
check('x «↦» (M, _)', 'keyword.operator.points-to');
check('k «in» x->_flow', 'keyword.operator.wordlike');
check('k in x->«_flow»', 'variable.language.ghost');
check('x -> «result» == 1', 'variable.other.property');
check('a «==>» b', 'keyword.operator.logical');
check('a «==» b', 'keyword.operator.comparison');
check('«(»6, MAX] in t->_flow', 'punctuation.definition.interval');
check('(6, «MAX»] in t->_flow', 'constant.language');
check('([MIN, old(t->key)«)» in S)', 'punctuation.definition.interval');
check('([MIN, old(t->key)) in S«)»', 'source');
check('«(»(6, MAX] in S)', 'source');
check('(«[»1, 2] in S)', 'source');
check('«for» (nat i = min(a, b); i < 4; i++) {', 'keyword.control');
check('n = «for»(a, b);', 'entity.name.function');
check('if (c) «continue»;', 'keyword.control');
check('return «continue»;', 'variable.other');
check('«ghost» Cell* last;', 'storage.modifier');
check('void f(Cell* «ghost», int n)', 'variable.other');
check('«const» int N = 4;', 'storage.modifier');
check('enum «Colour» { White }', 'entity.name.type');
check('p->child[i «%» 4]', 'keyword.operator');
check('p->hits«++»;', 'keyword.operator.assignment');
