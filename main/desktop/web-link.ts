import type { Question } from './dialogs';
import { ClientError } from '../launch';

/** Few servers take a longer address. */
export const MAX_LINK_LENGTH = 8192;
const SHOWN_LENGTH = 200;

/** The address to hand to the browser, and what to ask first. The host is named as the browser will read it. */
export function readWebLink(text: string): { href: string; question: Question } {
  if (text.length > MAX_LINK_LENGTH)
    throw new ClientError('too-large', `Clove opens links of up to ${MAX_LINK_LENGTH} characters.`);
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:')
    throw new ClientError('refused', 'Clove opens only links that start with http:// or https://.');
  // What stands before an @ can pose as the host.
  url.username = '';
  url.password = '';
  const { href, hostname } = url;
  const shown = href.length > SHOWN_LENGTH ? `${href.slice(0, SHOWN_LENGTH)}…` : href;
  const [message, risk] = /\.i2p(\.alt)?\.?$/.test(hostname)
    ? [
        'This I2P site opens outside Clove',
        `Your usual browser will be asked for ${hostname}. Unless that browser is set up for I2P, the page will not load, and your network provider or search engine may learn that you asked for it.`,
      ]
    : [
        'This link leaves I2P',
        `It opens ${hostname} in your usual browser. That site can see your IP address, and so can the sender if the site is theirs.`,
      ];
  return { href, question: { message, detail: `${risk}\n\n${shown}`, action: 'Open in browser' } };
}
