import { encrypted, refersOut, unsupported } from '../refusal';
import { bigEndian, box, boxesIn, Fields, type Range } from './box';

/** One of the tables in which HEIC and AVIF list their items. */
export interface Table<Row> {
  rows: Row[];
  /** The table's new body, with only the rows that `keeps`. */
  only(keeps: (row: Row) => boolean): Buffer;
}

/** `countBytes` is the size of the number of rows, which follows `head`. */
function table<Row>(head: Buffer, countBytes: number, all: [Row, Buffer][]): Table<Row> {
  return {
    rows: all.map(([row]) => row),
    only(keeps) {
      const kept = all.filter(([row]) => keeps(row)).map(([, bytes]) => bytes);
      return Buffer.concat([head, countBytes > 0 ? bigEndian(countBytes, kept.length) : Buffer.alloc(0), ...kept]);
    },
  };
}

function rowsOf<Row>(fields: Fields, count: number, read: () => Row): [Row, Buffer][] {
  const rows: [Row, Buffer][] = [];
  while (rows.length < count) {
    const start = fields.at;
    rows.push([read(), fields.since(start)]);
  }
  return rows;
}

export interface Item {
  id: number;
  type: string;
}

/** The items lose their names. */
export function itemsIn(body: Buffer): Table<Item> {
  const countBytes = body[0] === 0 ? 2 : 4;
  const rows = boxesIn(body.subarray(4 + countBytes)).map((entry): [Item, Buffer] => {
    const version = entry.body.readUInt8();
    if (version < 2) throw unsupported();
    const fields = new Fields(entry.body, 4);
    const id = fields.next(version === 2 ? 2 : 4);
    if (fields.next(2) !== 0) throw encrypted();
    const type = bigEndian(4, fields.next(4)).toString('latin1');
    return [{ id, type }, box(entry.type, fields.since(0), Buffer.alloc(entry.body.length - fields.at))];
  });
  return table(body.subarray(0, 4), countBytes, rows);
}

export interface Location {
  id: number;
  /** What the ranges count from: the file, the box `idat`, or another item. */
  within: 'file' | 'idat' | 'item';
  ranges: Range[];
}

export function locationsIn(body: Buffer): Table<Location> {
  const version = body.readUInt8();
  const fields = new Fields(body, 4);
  const [first, second] = [fields.next(1), fields.next(1)];
  const [offsetBytes, lengthBytes, baseBytes] = [first >> 4, first & 0xf, second >> 4];
  const indexBytes = version === 0 ? 0 : second & 0xf;
  const idBytes = version < 2 ? 2 : 4;
  const rows = rowsOf(fields, fields.next(idBytes), (): Location => {
    const id = fields.next(idBytes);
    const method = fields.next(version === 0 ? 0 : 2) & 0xf;
    if (fields.next(2) !== 0) throw refersOut();
    const base = fields.next(baseBytes);
    const ranges = Array.from({ length: fields.next(2) }, (): Range => {
      fields.next(indexBytes);
      const start = base + fields.next(offsetBytes);
      return [start, start + fields.next(lengthBytes)];
    });
    return { id, within: method === 0 ? 'file' : method === 1 ? 'idat' : 'item', ranges };
  });
  return table(body.subarray(0, 6), idBytes, rows);
}

export interface Reference {
  type: string;
  from: number;
  to: number[];
}

export function referencesIn(body: Buffer): Table<Reference> {
  const idBytes = body[0] === 0 ? 2 : 4;
  const rows = boxesIn(body.subarray(4)).map((entry): [Reference, Buffer] => {
    const fields = new Fields(entry.body);
    const reference = { type: entry.type, from: fields.next(idBytes), to: fields.list(fields.next(2), idBytes) };
    return [reference, box(entry.type, entry.body)];
  });
  return table(body.subarray(0, 4), 0, rows);
}

export interface Association {
  id: number;
  /** Places in the list of properties, from 1. */
  properties: number[];
}

/** Where an item had one of the `gone` properties, it gets the place 0, which stands for none. */
export function associationsIn(original: Buffer, gone: ReadonlySet<number>): Table<Association> {
  const body = Buffer.from(original);
  const placeBytes = body.readUInt32BE() & 1 ? 2 : 1;
  const fields = new Fields(body, 4);
  const rows = rowsOf(fields, fields.next(4), (): Association => {
    const id = fields.next(body[0] === 0 ? 2 : 4);
    const properties = Array.from({ length: fields.next(1) }, () => {
      // The top bit says whether the property is essential.
      const place = fields.next(placeBytes) % 2 ** (8 * placeBytes - 1);
      if (gone.has(place)) body.fill(0, fields.at - placeBytes, fields.at);
      return place;
    });
    return { id, properties };
  });
  return table(body.subarray(0, 4), 4, rows);
}
