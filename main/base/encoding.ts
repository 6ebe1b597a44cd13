/** Windows PowerShell writes UTF-16. It shows in a byte order mark, or else in the zero half of a first letter. */
export function utf16Of([first, second]: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return undefined;
}

/** A saved file's text, from UTF-8 or UTF-16. Bytes that are neither become U+FFFD. */
export function savedText(file: Uint8Array): string {
  return new TextDecoder(utf16Of(file) ?? 'utf-8').decode(file);
}
