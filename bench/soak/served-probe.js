// Loaded into a sender. It notes the associated data of each chunk that is sealed, at once, so that a kill loses none.
import { Buffer } from 'node:buffer';
import { Cipheriv } from 'node:crypto';
import { openSync, writeSync } from 'node:fs';

const CHUNK_LABEL_BYTES = 21;
const notes = openSync(process.env.CLOVE_SERVED_FILE, 'a');
const { setAAD } = Cipheriv.prototype;

Cipheriv.prototype.setAAD = function (data, options) {
  if (data.length === CHUNK_LABEL_BYTES) writeSync(notes, `${Buffer.from(data).toString('hex')}\n`);
  return setAAD.call(this, data, options);
};
