import { clip, CloveError, oneLine, phrase } from '../../../base';
import { addressSchema } from '../../../sam';
import { i2pHostOf, secretIn } from '../urls';

const SHOWN_LENGTH = 80;

/** A URL as Clove asks for it. Throws unless it is plain HTTP inside I2P. */
export function insideI2p(url: URL): URL {
  const host = i2pHostOf(url);
  if (host === undefined)
    throw new CloveError('refused', phrase('web.notI2p', { host: clip(url.hostname || url.protocol, SHOWN_LENGTH) }));
  if (url.protocol !== 'http:') throw new CloveError('refused', phrase('web.notHttp'));
  if (url.username || url.password) throw new CloveError('refused', phrase('web.hasPassword'));
  return Object.assign(new URL(url), { hostname: host, hash: '' });
}

/** The one URL in what someone has typed or pasted. It need not start with `http://`. */
export function parseGetUrl(text: string): URL {
  const clean = text.replace(/[\u200b\u200e\u200f\u2060\ufeff]/g, '').trim();
  const words = clean.split(/\s+/).map((word) => word.replace(/^[<("'“‘«]+|[>"'”’»]+[.,;:!?]*$/g, ''));
  const [word, other] = words.length > 1 ? words.filter((each) => /:\/\/|\.i2p\b/i.test(each)) : words;
  if (other !== undefined) throw new CloveError('invalid', phrase('web.severalUrls'));
  const given = word !== undefined && !/^[a-z][a-z\d+-]*:(?!\d)/i.test(word) ? `http://${word}` : word;
  if (given === undefined || !URL.canParse(given))
    throw new CloveError('invalid', phrase('web.notUrl', { given: clip(oneLine(text), SHOWN_LENGTH) }));
  const url = insideI2p(new URL(given));
  // An encrypted lease set's address is longer.
  if (/^[^.]{0,55}\.b32\.i2p$/.test(url.hostname) && !addressSchema.safeParse(url.hostname).success)
    throw new CloveError('invalid', phrase('web.badAddress'));
  const secret = secretIn(url);
  return secret === undefined ? url : new URL(`/${secret}/`, url);
}
