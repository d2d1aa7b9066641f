// The command `find`. It prints the files that are a driver's loaded build, then the near misses and what was skipped.
import type { Command } from 'commander';
import { type FindOptions, type FoundBuild, type FoundFile, findBuild } from '../../index.js';
import { type Field, describeBuild, describePath, describePdb, describeVersion } from '../describe.js';
import { mentionHelperIfUseful } from '../fallback-note.js';
import { expandWildcards } from '../file-arguments.js';
import { type SourceFlags, addCommand, sourceOptions, withSource } from '../options.js';
import { formatJson } from '../output/formats.js';
import { EXIT_OF_VERDICT, count, print, printFields, progressLine, write } from '../output/terminal.js';

const PROGRESS_EVERY_MS = 100;
const HEADINGS = { match: 'match', unknown: 'may be', different: 'near miss' };

function searchProgress(): FindOptions['onProgress'] {
  const show = progressLine();
  let shownAt = performance.now();
  return ({ files, folders }) => {
    if (show === null || performance.now() - shownAt < PROGRESS_EVERY_MS) return;
    shownAt = performance.now();
    show(`Searching: ${count(files, 'file')} in ${count(folders, 'folder')}`);
  };
}

function printFound({ path, kind, verdict, reason, version, pdb }: FoundFile): void {
  const versionText = describeVersion(version);
  const details = [kind === 'pdb' ? 'A PDB.' : versionText && `Version ${versionText}.`, reason];
  const indent = ' '.repeat(11);
  print(HEADINGS[verdict].padEnd(indent.length) + path, indent + details.filter(Boolean).join(' '));
  if (pdb !== null) print(`${indent}Its PDB: ${pdb}`);
}

function printSearch(result: FoundBuild): void {
  const { loaded, matches, nearMisses, skipped, unlisted, searched } = result;
  printFields([
    ['Driver', result.name],
    ['Loaded', describePath(loaded.path, loaded.pathWarning)],
    ['Loaded build', loaded.build ? describeBuild(loaded.build) : 'unknown'],
    ['Loaded PDB', describePdb(loaded.build)],
    ...result.symbolKeys.map(({ key }): Field => ['Symbol key', key]),
    ['Searched', `${count(searched.files, 'file')} in ${searched.places.join(', ')}`],
  ]);
  if (matches.length + nearMisses.length + skipped.length > 0) print('');
  [...matches, ...nearMisses].forEach(printFound);
  if (unlisted.nearMisses > 0) print(`Near misses that are not listed: ${unlisted.nearMisses}.`);
  for (const { reason } of skipped) print(`skipped    ${reason}`);
  if (unlisted.skipped > 0) print(`Skipped places that are not listed: ${unlisted.skipped}.`);
  print('', `${result.verdict}: ${result.reason}`);
}

async function find(name: string, places: string[], flags: SourceFlags): Promise<void> {
  const result = await findBuild(name, expandWildcards(places), {
    ...sourceOptions(flags),
    onProgress: searchProgress(),
  });
  process.exitCode = EXIT_OF_VERDICT[result.verdict];
  const hasDoubtfulFile = [...result.matches, ...result.nearMisses].some(
    ({ verdict }) => verdict === 'unknown',
  );
  const isBuildUnknown = result.verdict === 'unknown' && (hasDoubtfulFile || !result.loaded.build);
  mentionHelperIfUseful([{ ...result.loaded, isBuildUnknown }]);
  if (flags.json) write(formatJson(result));
  else printSearch(result);
}

export function addFindCommand(program: Command): void {
  const description = 'find the loaded build, and its PDB, in folders and symbol stores';
  withSource(
    addCommand(program, {
      usage: 'find <name> [file-or-folder...]',
      description,
      example: 'acme D:\\builds --from crash.dmp',
    }),
  ).action(find);
}
