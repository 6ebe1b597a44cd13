import { readFileSync } from 'node:fs';
import { IntlMessageFormat } from 'intl-messageformat';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { ENGLISH, inEnglish } from '.';

const sources = ts.sys
  .readDirectory('.', ['.ts', '.tsx'], ['**/*.test.*', '**/testing'], ['main', 'renderer', 'locales'])
  .map((path) => ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest));

function nodesOf(node: ts.Node, found: ts.Node[] = []) {
  found.push(node);
  node.forEachChild((child) => void nodesOf(child, found));
  return found;
}

const nodes = sources.flatMap((source) => nodesOf(source));

function paramsOf(sentence: string) {
  const ast = JSON.stringify(new IntlMessageFormat(sentence, 'en', undefined, { ignoreTag: true }).getAst());
  return [...new Set(Array.from(ast.matchAll(/"type":[1-6],"value":"(\w+)"/g), ([, name]) => name))].sort();
}

it('gives each sentence exactly the parameters that it has', () => {
  const calls = nodes
    .filter(ts.isCallExpression)
    .filter(({ expression }) => ts.isIdentifier(expression) && expression.text === 'phrase');
  const wrong = calls.flatMap(({ arguments: [id, params] }) => {
    // A call that picks its sentence as it runs may name several.
    const ids = nodesOf(id!)
      .filter(ts.isStringLiteral)
      .map(({ text }) => text)
      .filter((text) => text in ENGLISH);
    if (params && !ts.isObjectLiteralExpression(params)) return [];
    const given = (params?.properties ?? []).map(({ name }) => (name as ts.Identifier | undefined)?.text).sort();
    return ids.filter((id) => paramsOf(ENGLISH[id as keyof typeof ENGLISH]).join() !== given.join());
  });
  expect(calls.length).toBeGreaterThan(200);
  expect(wrong).toEqual([]);
});

it('holds no sentence that nothing says', () => {
  const named = new Set(nodes.filter(ts.isStringLiteral).map(({ text }) => text));
  expect(Object.keys(ENGLISH).filter((id) => !named.has(id))).toEqual([]);
});

it('puts a person’s text in as it is, and words a phrase within a phrase', () => {
  const name = "<b>{x}</b> 'n' #";
  const duration = { id: 'chat.duration', params: { count: 1, unit: 'week' } };
  expect(inEnglish({ id: 'chat.timerSet', params: { who: 'other', name, duration } })).toBe(
    `${name} set messages to disappear 1 week after delivery.`,
  );
});

it('says so of a sentence that only a newer Clove has', () => {
  expect(inEnglish({ id: 'later.thing' })).toMatch(/newer Clove.*later\.thing/);
});
