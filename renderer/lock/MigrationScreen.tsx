import type { ReactNode } from 'react';
import type { Progress } from '../../main/store/contract';
import { Logo } from '../ui/Logo';
import { TaskProgress } from '../ui/TaskProgress';
import '../ui/Welcome.css';

export default function MigrationScreen({ first }: { first: Progress }): ReactNode {
  return (
    <main className="welcome">
      <div className="stack welcome-name">
        <header>
          <Logo size={96} />
          <h1>Updating your profile</h1>
          <p className="soft">This happens once. If Clove is stopped meanwhile, nothing is lost.</p>
        </header>
        <TaskProgress first={first} />
      </div>
    </main>
  );
}
