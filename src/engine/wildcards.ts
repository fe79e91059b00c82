const ANY_RUN = -1;
const ANY_ONE = -2;

export const isLiteral = (pattern: string): boolean => !/[*?\\]/.test(pattern);

export const codePoints = (text: string): number[] => Array.from(text, (char) => char.codePointAt(0) ?? 0);

function tokenize(pattern: string): number[] {
  const tokens: number[] = [];
  let isEscaped = false;
  for (const char of pattern) {
    if (!isEscaped && char === '*') tokens.push(ANY_RUN);
    else if (!isEscaped && char === '?') tokens.push(ANY_ONE);
    else if (isEscaped || char !== '\\') tokens.push(char.codePointAt(0) ?? 0);
    isEscaped = !isEscaped && char === '\\';
  }
  return isEscaped ? [...tokens, ...codePoints('\\')] : tokens;
}

/**
 * EC2's wildcards: `*`, `?`, and a backslash to escape either. Only the latest `*` is ever retried, so a match costs
 * at most the product of the two lengths, where a regular expression could take exponential time.
 */
export function wildcardMatcher(pattern: string): (chars: readonly number[]) => boolean {
  const tokens = tokenize(pattern);
  const shortest = tokens.filter((token) => token !== ANY_RUN).length;
  return (chars) => {
    if (chars.length < shortest) return false;
    let token = 0;
    let char = 0;
    let runToken = -1;
    let runEnd = 0;
    while (char < chars.length) {
      if (tokens[token] === ANY_RUN) {
        runToken = token++;
        runEnd = char;
      } else if (tokens[token] === ANY_ONE || tokens[token] === chars[char]) {
        token++;
        char++;
      } else if (runToken >= 0) {
        token = runToken + 1;
        char = ++runEnd;
      } else {
        return false;
      }
    }
    while (tokens[token] === ANY_RUN) token++;
    return token === tokens.length;
  };
}
