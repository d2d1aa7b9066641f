// The whole CLI: every command, grouped in the help by the question that it answers.
import { addCheckCommand } from './commands/check.js';
import { addCrashCommand } from './commands/crash.js';
import { addFileCommand } from './commands/file.js';
import { addFindCommand } from './commands/find.js';
import { addInspectCommand } from './commands/inspect.js';
import { addListCommand } from './commands/list.js';
import { addPackageCommand } from './commands/package.js';
import { addPathCommand } from './commands/path.js';
import { addHelperCommands } from './commands/setup.js';
import { addSnapshotCommands } from './commands/snapshots.js';
import { addVerifyCommand } from './commands/verify.js';
import { runProgram } from './program.js';

runProgram({
  'What is running?': [addPathCommand, addListCommand, addInspectCommand, addCheckCommand],
  'Is it my build? Which of my builds is it?': [addVerifyCommand, addFindCommand],
  'What will run after the reboot? Why did mine not load? (Also inspect and check.)': [
    addPackageCommand,
    addFileCommand,
  ],
  'What was running before, elsewhere, or when it crashed? (Also --from.)': [
    addSnapshotCommands,
    addCrashCommand,
  ],
  'The helper driver (optional for the commands above):': [addHelperCommands],
});
