import { phrase } from '../base';
import { errorOfResult, SamError } from './errors';

/** Both routers refuse a longer line, and write none. */
export const MAX_LINE_BYTES = 8192;

export interface Line {
  /** The words without a value, such as `SESSION STATUS`. */
  words: string[];
  fields: Map<string, string>;
}

export type Fields = Readonly<Record<string, string | number | undefined>>;

/** Any text parses. Values may be quoted, with backslash escapes, and may hold `=`, as base64 does. */
export function parseLine(text: string): Line {
  const line: Line = { words: [], fields: new Map() };
  for (const [token] of text.matchAll(/(?:"(?:[^"\\]|\\.?)*"?|\\.?|[^\s"\\])+/gs)) {
    const equals = token.indexOf('=');
    if (equals < 0) line.words.push(token);
    else line.fields.set(token.slice(0, equals), token.slice(equals + 1).replace(/\\(.)|"/gs, '$1'));
  }
  return line;
}

/** One command, without its line end. No value can add a field or a line. Undefined fields are left out. */
export function formatLine(verb: string, fields: Fields): string {
  const parts = [verb];
  for (const [key, value] of Object.entries(fields)) {
    if (value === undefined) continue;
    const text = String(value);
    if (!/^[\w.]+$/.test(key)) throw new SamError('config', phrase('sam.option.name'));
    if (/\p{Cc}/u.test(text)) throw new SamError('config', phrase('sam.option.controlCharacter', { key }));
    // i2pd parses no quotes, so only what needs them gets them: in practice a password, which only Java I2P reads.
    parts.push(`${key}=${/^[^\s"\\]+$/.test(text) ? text : `"${text.replace(/["\\]/g, '\\$&')}"`}`);
  }
  const line = parts.join(' ');
  if (Buffer.byteLength(line) >= MAX_LINE_BYTES) {
    throw new SamError('config', phrase('sam.option.tooLong', { limit: MAX_LINE_BYTES }));
  }
  return line;
}

/** Throws unless the line is a success under `topic`. An error counts under any prefix: i2pd mixes them up. */
export function expectOk(line: Line, topic: string): void {
  const result = line.fields.get('RESULT');
  if (result !== undefined && result !== 'OK') throw errorOfResult(result, line.fields.get('MESSAGE'));
  // DEST REPLY alone has no RESULT.
  if (line.words[0] !== topic || (result === undefined && topic !== 'DEST')) throw new SamError('protocol');
}
