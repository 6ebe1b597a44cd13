import { Download, FolderOpen } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Saveable, saveCopy } from '../attachments/SaveDialog';
import { Button } from '../ui/Button';
import { attempt } from '../ui/Toasts';

interface Props {
  file: Saveable;
  sealed: boolean | undefined;
  look?: 'plain' | 'primary';
}

/** The way to a file for another program: a plain copy if it is sealed, and else its folder. */
export function SaveButton({ file, sealed, look }: Props): ReactNode {
  return sealed ? (
    <Button look={look} icon={Download} onPress={() => saveCopy(file)}>
      Save…
    </Button>
  ) : (
    <Button look={look} icon={FolderOpen} onPress={() => attempt(window.clove.showInFolder(file.id))}>
      Show in folder
    </Button>
  );
}
