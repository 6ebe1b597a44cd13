import type { CleanDocument } from './cleaning';

export function documentCleaner(): CleanDocument {
  return () => Promise.reject(new Error('Not written yet'));
}
