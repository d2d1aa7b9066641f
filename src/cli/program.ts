// What all commands have in common: the help, the version, and turning an error into a message and an exit status.
import { Command, CommanderError } from 'commander';
import { DriverPathError, version } from '../index.js';
import { examples } from './options.js';
import { EXIT, note, noteError, write } from './output/terminal.js';

const EPILOGUE = `
Name a driver as disk, disk.sys, \\Driver\\disk or by its file's path, in any letter case.
Exit status: 0 for yes or clean; 1 for no, different or findings; 2 for could not tell or failed.`;

/** The functions that add the commands, under the heading that the help gives them. */
export type CommandGroups = Record<string, ((program: Command) => void)[]>;

export function runProgram(groups: CommandGroups): void {
  let wantsJson = false;

  const program = new Command('driverpath')
    .description('Learn which file, and which build of it, a Windows driver is really running.')
    .version(version)
    .addHelpText('after', EPILOGUE)
    .configureHelp({
      subcommandTerm: (command) => command.name(),
      subcommandDescription: (command) =>
        [command.description(), examples.get(command)?.()].filter(Boolean).join('\n'),
      // In a pipe, Commander's own formatter does not indent the second line of a description.
      formatItem: (term, width, description) =>
        `  ${term.padEnd(width)}  ${description.replaceAll('\n', `\n${' '.repeat(width + 6)}`)}`,
    })
    .showHelpAfterError('Add --help to see the usage.')
    .configureOutput({ writeOut: write, writeErr: (text) => note(...text.trimEnd().split('\n')) })
    .exitOverride()
    .hook('preAction', (_, command) => {
      const { json, format } = command.opts<{ json?: boolean; format?: string }>();
      wantsJson = json === true || format === 'json' || format === 'ndjson';
    });

  for (const [heading, adders] of Object.entries(groups)) {
    program.commandsGroup(heading);
    for (const add of adders) add(program);
  }
  program.commandsGroup('More:').helpCommand('help [command]', "show a command's flags");

  // Node's own status for an uncaught error is 1, which here would mean "no".
  program.parseAsync().catch((error: unknown) => {
    process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? EXIT.yes : EXIT.failed;
    if (error instanceof DriverPathError) noteError(error, wantsJson);
    else if (!(error instanceof CommanderError)) note(...String((error as Error).stack ?? error).split('\n'));
  });
}
