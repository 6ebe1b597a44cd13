/** The parts of main/, top first. A part imports only the rows below its own, so two in one row are strangers. */
export const MAIN_ORDER = [
  ['desktop', 'cli'],
  ['launch'],
  ['api'],
  ['engine'],
  ['schema'],
  ['features/status'],
  ['features/backup'],
  ['features/web'],
  ['features/ports'],
  ['features/mailbox'],
  ['features/groups'],
  ['features/transfers'],
  ['features/chat'],
  ['features/people'],
  ['features/contacts'],
  ['features/connection'],
  ['features/profile'],
  ['chunks'],
  ['files'],
  ['media'],
  ['streams'],
  ['link'],
  ['store'],
  ['router'],
  ['sam'],
  ['base'],
];

/** The same for renderer/. */
export const RENDERER_ORDER = [
  ['main'],
  ['shell'],
  ['lock'],
  ['settings'],
  ['shortcuts'],
  ['chats'],
  ['groups'],
  ['contacts'],
  ['chat-picker'],
  ['links'],
  ['transfers'],
  ['voice'],
  ['viewers'],
  ['frame'],
  ['images', 'router'],
  ['attachments'],
  ['ui'],
  ['state'],
];

/** The top folders, top first. */
export const STACK = ['renderer', 'preload', 'main', 'locales'];

/** Packages that are each kept behind one door, and the paths that may import them. */
export const GUARDED_PACKAGES = {
  electron: ['main/desktop/', 'preload/'],
  sqlite3: ['main/store/'],
  '@signalapp/libsignal-client': ['main/link/ratchet.ts'],
};
