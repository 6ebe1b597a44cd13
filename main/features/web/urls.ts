/** 128 bits in base 32. */
export const SECRET_BYTES = 16;
const SECRET = /^[a-z2-7]{26}$/;

/** What follows a link's secret in a path. Another Clove relies on the last two. */
export const ROUTES = { file: 'file', zip: 'zip', reply: 'reply', drop: 'drop', received: 'received' } as const;
export const DROP_TYPE = 'application/x-clove-drop';

export const urlOf = (address: string, secret: string): string => `http://${address}/${secret}/`;

/** What a `CONNECT` names in order to get a stream of a share's chunks. */
export const tunnelOf = (secret: string): string => `${secret}:1`;

/** `.i2p.alt` is the name that RFC 9476 reserves for the same hosts. */
export function i2pHostOf({ hostname }: URL): string | undefined {
  return /^((?:[a-z0-9_-]+\.)+i2p)(?:\.alt)?\.?$/.exec(hostname)?.[1];
}

/** The secret of a URL that looks like a link's own page. A sentence's punctuation may have been copied with it. */
export function secretIn({ hostname, pathname }: URL): string | undefined {
  const secret = /^\/(\w+)\/?[.,;:!?)]*$/.exec(pathname)?.[1]?.toLowerCase() ?? '';
  return hostname.endsWith('.b32.i2p') && SECRET.test(secret) ? secret : undefined;
}

/** Whether it looks like a share's or an inbox's. Only asking would tell which. */
export function isLinkUrl(text: string): boolean {
  return URL.canParse(text) && secretIn(new URL(text)) !== undefined;
}
