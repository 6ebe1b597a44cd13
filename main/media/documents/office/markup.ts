import type { Findings, Kept, Removed } from '../findings';
import { isLocalPath, withoutFolders } from '../paths';
import { familyOf, type XmlElement } from '../xml';
import { cleanFieldCode } from './fields';

/** For where the format insists on a time. */
const NO_TIME = '1980-01-01T00:00:00Z';
/** Programs describe a picture by the path that it came from. */
const PATH_ATTRIBUTES = new Set(['descr', 'name', 'title', 'alt', 'href', 'src', 'tooltip', 'sourceFile', 'odcFile']);

const DROPPED = new Map<string, Removed>([
  ['word:rsids', 'cleaning.identifiers'],
  ['word:rsid', 'cleaning.identifiers'],
  ['word:docId', 'cleaning.identifiers'],
  ['word:docVars', 'cleaning.properties'],
  ['word:mailMerge', 'cleaning.paths'],
  ['sheet:revisionPtr', 'cleaning.identifiers'],
  ['sheet:fileVersion', 'cleaning.software'],
  ['sheet:customProperties', 'cleaning.properties'],
]);

const NOTED = new Map<string, Kept>([
  ['word:comment', 'cleaning.comments'],
  ['word:ins', 'cleaning.trackedChanges'],
  ['word:del', 'cleaning.trackedChanges'],
  ['word:moveFrom', 'cleaning.trackedChanges'],
  ['sheet:comment', 'cleaning.comments'],
  ['sheet:threadedComment', 'cleaning.comments'],
  ['slides:cm', 'cleaning.comments'],
]);

const isOn = (value: string | undefined): boolean => value === '1' || value === 'true' || value === 'on';

/** Cleans one element of any part of a Word, Excel or PowerPoint file. */
export function cleanMarkup(element: XmlElement, droppedLinks: ReadonlySet<string>, findings: Findings): void {
  const [dropped, noted] = [DROPPED.get(element.name), NOTED.get(element.name)];
  if (dropped) {
    findings.remove(dropped);
    element.drop();
  }
  if (noted) findings.keep(noted);

  for (const { local, uri, value } of element.attributes) {
    if (droppedLinks.has(value) && familyOf(uri) === 'link') {
      if (element.local === 'pageSetup') element.unset(local);
      else element.drop();
    } else if (local === 'gfxdata') {
      // A ZIP with a second copy of the shape, and of its picture as it came.
      findings.remove('cleaning.programData');
      element.unset(local);
    } else if (PATH_ATTRIBUTES.has(local) && isLocalPath(value)) {
      element.change(local, () => withoutFolders(value, findings));
    }
  }
  if (element.family === 'word') cleanWord(element, findings);
  else if (element.family === 'sheet') cleanSheet(element, findings);
  else if (element.family === 'slides') cleanSlides(element, findings);
  else if (element.local === 'inkSource') element.unset('manufacturer', 'model', 'serialNo', 'description');
  else if (element.local === 'timestamp') removeDate(element, 'timeString', findings, NO_TIME);
  else if (element.name === 'drawing:srcRect' && element.attributes.some(({ value }) => parseFloat(value) > 0))
    findings.keep('cleaning.croppedPictures');
  else if (element.name === 'drawing:r' && element.isInside('slides:notes')) findings.keep('cleaning.notes');
}

function removeDate(element: XmlElement, attribute: string, findings: Findings, instead?: string): void {
  element.change(attribute, (date) => {
    if (date !== NO_TIME) findings.remove('cleaning.dates', date);
    return instead;
  });
}

function rename(element: XmlElement, attribute: string, findings: Findings): void {
  element.change(attribute, (name) => findings.aliasOf(name));
}

/** A person in a list of those who commented, with the account that they used. */
function renameAccount(element: XmlElement, alias: string): void {
  element.change('userId', (account) => (account === '' ? account : alias));
  element.change('providerId', () => 'None');
  element.change('initials', () => 'A');
}

function cleanWord(element: XmlElement, findings: Findings): void {
  const inField = (code: string): string => cleanFieldCode(code, findings);
  for (const { local, value } of element.attributes) {
    if (local === 'author') rename(element, local, findings);
    else if (local === 'date' || local === 'dateUtc') removeDate(element, local, findings);
    else if (local === 'instr') element.change(local, inField);
    else if (local === 'initials') element.unset(local);
    else if (local === 'ed' || local.startsWith('rsid')) {
      if (local === 'ed') findings.remove('cleaning.people', value);
      else findings.remove('cleaning.identifiers');
      element.unset(local);
    }
  }
  // Bound to properties that have gone, a control would lose the text that it shows.
  if (element.local === 'dataBinding') element.drop();
  else if (element.local === 'instrText' || element.local === 'delInstrText') element.changeText(inField);
  else if (element.local === 'vanish' && isOn(element.get('val') ?? '1') && element.isInside('word:r'))
    findings.keep('cleaning.hiddenText');
}

function cleanSheet(element: XmlElement, findings: Findings): void {
  switch (element.local) {
    case 'absPath':
      findings.remove('cleaning.paths', element.get('url'));
      element.drop();
      break;
    case 'alternateUrls':
      element.unset('driveId', 'itemId');
      break;
    case 'connection':
      // Its query, if it has one, has gone with the custom XML.
      element.unset('refreshOnLoad');
      break;
    case 'author':
      // This form ties a plain comment to its thread.
      element.changeText((name) => (name.startsWith('tc={') ? name : findings.aliasOf(name)));
      break;
    case 't':
      // Excel starts each comment with its author's name.
      if (!element.isInside('sheet:comment')) break;
      element.changeText((text) => text.replace(/^[^:\n]+(?=:)/, (name) => findings.knownAliasOf(name) ?? name));
      break;
    case 'person':
      rename(element, 'displayName', findings);
      renameAccount(element, element.get('displayName') ?? '');
      break;
    case 'threadedComment':
      removeDate(element, 'dT', findings);
      break;
    case 'header':
    case 'userInfo':
    case 'customWorkbookView':
    case 'fileSharing':
    case 'rcmt':
      for (const attribute of ['userName', 'name', 'author']) rename(element, attribute, findings);
      removeDate(element, 'dateTime', findings, NO_TIME);
      break;
    case 'pivotCacheDefinition':
    case 'scenario':
      findings.remove('cleaning.people', element.get('refreshedBy') ?? element.get('user') ?? '');
      element.unset('refreshedBy', 'refreshedDate', 'refreshedDateIso', 'user', 'comment');
      break;
    case 'sheet':
      if (/hidden/i.test(element.get('state') ?? '')) findings.keep('cleaning.hiddenSheets', element.get('name'));
      break;
    case 'row':
    case 'col':
      if (isOn(element.get('hidden'))) findings.keep('cleaning.hiddenCells');
  }
}

function cleanSlides(element: XmlElement, findings: Findings): void {
  switch (element.local) {
    case 'cmAuthor':
    case 'author':
      rename(element, 'name', findings);
      renameAccount(element, element.get('name') ?? '');
      break;
    case 'presenceInfo':
      renameAccount(element, 'Author');
      break;
    case 'cm':
    case 'reply':
    case 'instance':
      removeDate(element, 'dt', findings);
      for (const attribute of ['created', 'time']) removeDate(element, attribute, findings, NO_TIME);
      element.unset('startDate', 'dueDate');
      break;
    case 'threadingInfo':
      element.unset('timeZoneBias');
      break;
    case 'sld':
      if (!isOn(element.get('show') ?? '1')) findings.keep('cleaning.hiddenSlides');
  }
}
