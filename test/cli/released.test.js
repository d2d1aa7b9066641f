// A program that was written against a release must keep working. This is the part that needs only Node.
import { expect, test } from 'vitest';
import { execute } from '../../scripts/support/commands.js';
import { fromRoot } from '../../scripts/support/root.mjs';
import { writeTree } from '../unit/support/folder-tree.js';
import { scratchFolder } from '../unit/support/pe-files.js';
import { releasedInputs } from '../unit/support/released-inputs.js';

const { folder } = scratchFolder();

test('a program that version 0.2.0 ran on files and dumps runs as it is', async () => {
  const cwd = writeTree(folder, releasedInputs());
  expect(await execute(process.execPath, [fromRoot('test/released/0.2.0/files.mjs')], { cwd })).toEqual({
    status: 0,
    stdout: 'kept\n',
    stderr: '',
  });
});
