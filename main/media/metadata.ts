import { appearanceIn, exifOf } from './exif';

/** As an attribute or as an element. */
const XMP_ORIENTATION = /tiff:Orientation\s{0,16}(?:=\s{0,16}["']|>\s{0,16})([2-8])(?!\d)/;

/** What takes the place of a file's Exif and XMP blocks: as little as keeps the picture looking and printing the same. */
export class KeptMetadata {
  /** From Exif. Browsers turn a picture by no other. */
  orientation: number | undefined;
  private keptExif = false;
  private keptXmp = false;

  constructor(private readonly options: { readXmp: boolean }) {}

  /** Whether the XMP that was kept must go after all, since readers take Exif's word over it. */
  get xmpIsOverruled(): boolean {
    return this.keptXmp && this.orientation !== undefined;
  }

  exif(block: Buffer): Buffer | undefined {
    if (this.keptExif) return undefined;
    const appearance = appearanceIn(block);
    const kept = exifOf(appearance);
    this.orientation = appearance.orientation ?? this.orientation;
    this.keptExif = kept !== undefined;
    return kept;
  }

  /** It stays in XMP: moved to Exif, it would turn the picture in programs that showed it unturned. */
  xmp(packet: Buffer): Buffer | undefined {
    const orientation =
      this.options.readXmp && !this.keptXmp ? XMP_ORIENTATION.exec(packet.toString('latin1'))?.[1] : undefined;
    if (orientation === undefined) return undefined;
    this.keptXmp = true;
    return Buffer.from(
      '<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">' +
        `<rdf:Description rdf:about="" xmlns:tiff="http://ns.adobe.com/tiff/1.0/" tiff:Orientation="${orientation}"/>` +
        '</rdf:RDF></x:xmpmeta>',
    );
  }
}
