import type { Command } from "commander";
import type { CommandSpec } from "../command.js";

/** For each command, or command and option, the words that may come next. Anything else completes as a file name. */
type Completions = [context: string, words: string[]][];

function completionsOf(command: Command, context: string): Completions {
  const flags = command.options.flatMap(({ short, long }) => [short, long].flatMap((flag) => flag ?? []));
  const subcommandsAndChoices = [
    ...command.commands.map((child) => child.name()),
    ...command.registeredArguments.flatMap(({ argChoices }) => argChoices ?? []),
  ];
  return [
    ...command.options.flatMap(({ long, argChoices }): Completions =>
      argChoices ? [[`${context} ${long ?? ""}`, argChoices]] : [],
    ),
    [context, [...subcommandsAndChoices, ...flags, "--help"]],
    ...command.commands.flatMap((child) => completionsOf(child, `${context} ${child.name()}`)),
  ];
}

/** Shell functions, for both bash and zsh, that print the words that may come next. */
function lookupFunctions(words: Completions): string {
  return `_configseal_words() {
  case "$1" in
${words.map(([context, next]) => `    "${context}") echo "${next.join(" ")}" ;;`).join("\n")}
    *) return 1 ;;
  esac
}

_configseal_next() {
  local context=configseal previous= word
  for word in "$@"; do
    case "$word" in -*) ;; *) _configseal_words "$context $word" >/dev/null && context="$context $word" ;; esac
    previous=$word
  done
  _configseal_words "$context $previous" || _configseal_words "$context"
}
`;
}

const SCRIPTS: Readonly<Record<string, (words: Completions) => string>> = {
  bash: (words) => `${lookupFunctions(words)}
_configseal() {
  local current=\${COMP_WORDS[COMP_CWORD]} word
  COMPREPLY=()
  for word in $(compgen -W "$(_configseal_next "\${COMP_WORDS[@]:1:COMP_CWORD-1}")" -- "$current"); do
    if [[ $word != -* || $current == -* ]]; then COMPREPLY+=("$word"); fi
  done
}
complete -o default -F _configseal configseal`,

  zsh: (words) => `#compdef configseal
${lookupFunctions(words)}
_configseal() {
  local -a next
  next=($(_configseal_next "\${(@)words[2,CURRENT-1]}"))
  [[ $PREFIX == -* ]] || next=(\${next:#-*})
  if (( $#next )); then compadd -- $next; else _files; fi
}
if [[ $funcstack[1] == _configseal ]]; then _configseal "$@"; else compdef _configseal configseal; fi`,

  powershell: (words) => `Register-ArgumentCompleter -Native -CommandName configseal -ScriptBlock {
  param($current, $command, $cursor)
  $words = @{
${words.map(([context, next]) => `    '${context}' = '${next.join(" ")}'`).join("\n")}
  }
  $context = 'configseal'
  $previous = ''
  foreach ($element in $command.CommandElements | Select-Object -Skip 1) {
    if ($element.Extent.EndOffset -ge $cursor) { break }
    $previous = $element.Extent.Text
    if ($previous -notlike '-*' -and $words.ContainsKey("$context $previous")) { $context = "$context $previous" }
  }
  if ($words.ContainsKey("$context $previous")) { $context = "$context $previous" }
  $words[$context] -split ' ' |
    Where-Object { $_.StartsWith($current) -and ($_ -notlike '-*' -or $current -like '-*') } |
    ForEach-Object { [System.Management.Automation.CompletionResult]::new($_) }
}`,
};

export const completionCommand: CommandSpec = {
  name: "completion",
  summary: "Print a tab completion script for a shell",
  example: "completion bash >> ~/.bashrc",
  arguments: [["<shell>", "the shell that will run the script", Object.keys(SCRIPTS)]],
  configure: (command, printer) =>
    command.action((shell: string) =>
      printer.lines([SCRIPTS[shell]?.(completionsOf(command.parent ?? command, "configseal")) ?? ""]),
    ),
};
