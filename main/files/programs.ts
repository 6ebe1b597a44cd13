const RUN = `action apk app appimage application appref-ms bash bat bin chm cmd com command cpl csh desktop diagcab dll exe
  fileloc gadget hlp hta inetloc inf jar jnlp js jse ksh library-ms lnk msc pif pl ps1 psm1 py pyc pyw pyz rb rdp reg run
  scf scpt scr sct search-ms searchconnector-ms settingcontent-ms sh terminal tool url vb vbe vbs webloc workflow ws wsc
  wsf wsh xbap zsh`;
const INSTALLED_OR_MOUNTED = `appinstaller appx appxbundle cab crx deb dmg flatpak flatpakref flatpakrepo img iso
  mobileconfig mpkg msi msix msixbundle msp mst msu oxt pkg ppkg rpm snap vhd vhdx vsix vsto xpi`;
/** Word, Excel, PowerPoint, Access, OneNote, Publisher, Visio, Project, and OpenDocument. */
const WITH_MACROS = `doc docb docm dot dotm rtf wbk wll
  iqy slk xla xlam xll xlm xls xlsb xlsm xlt xltm xlw
  pot potm ppa ppam pps ppsm ppt pptm sldm
  accda accdb accde accdr ade adp mda mdb mde
  one onepkg pub vsd vsdm vss vssm vst vstm mpp mpt
  fodg fodp fods fodt odb odg odm odp ods odt otg otp ots ott`;

const PROGRAMS = new Set([RUN, INSTALLED_OR_MOUNTED, WITH_MACROS].flatMap((list) => list.split(/\s+/)));

/** In lower case, and as Windows reads it: without the dots and spaces that may follow. */
export function extensionOf(name: string): string {
  return /\.([^.]+?)[.\s]*$/.exec(name)?.[1]?.toLowerCase() ?? '';
}

/** Whether opening a file of this name could run, install or mount something on some system. */
export function isProgram(name: string): boolean {
  return PROGRAMS.has(extensionOf(name));
}
