const GIB = 2 ** 30;

/** Each has a destination, and so tunnels, of its own. */
export const MAX_OPEN_LINKS = 8;
/** Past this, the oldest share that has ended by itself leaves the list. */
export const MAX_ENDED_SHARES = 50;
export const MAX_EXPIRY_SECONDS = 365 * 24 * 60 * 60;

/** What the owner of an inbox can change. */
export interface InboxLimits {
  /** Its message and files together. */
  postBytes: number;
  filesInPost: number;
  storageBytes: number;
  postsPerHour: number;
  connections: number;
  /** A visitor is cut off after this long at less than `SLOWEST_BYTES_PER_SECOND`. */
  slowSeconds: number;
}

export const INBOX_LIMITS: Record<keyof InboxLimits, { usual: number; min: number; max: number }> = {
  postBytes: { usual: 5 * GIB, min: 1, max: 1024 * GIB },
  filesInPost: { usual: 100, min: 0, max: 1000 },
  storageBytes: { usual: 20 * GIB, min: 1, max: 16_384 * GIB },
  postsPerHour: { usual: 60, min: 1, max: 10_000 },
  connections: { usual: 32, min: 1, max: 128 },
  slowSeconds: { usual: 120, min: 1, max: 3600 },
};

export const SLOWEST_BYTES_PER_SECOND = 256;
/** In one inbox. All are held in memory. */
export const MAX_CONVERSATIONS = 2000;
/** From each side of one conversation. */
export const MAX_POSTS = 500;
/** What a post, and each of its files, counts for beside its bytes. */
export const ITEM_BYTES = 4096;
export const MAX_POSTS_PAGE = 100;

export const MAX_URL_LENGTH = 8192;
/** Each has up to three destinations. Others wait their turn. */
export const MAX_RUNNING_GETS = 2;
/** Past this, the oldest that is done leaves the list. */
export const MAX_GETS = 200;

/** What tells the id of a post from that of a transfer. */
export const POST_PREFIX = 'post-';
