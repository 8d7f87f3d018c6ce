// The events, modes and eclipses that every plot marks.

const FULL_HEIGHT_MARKS = 30; // More would hide the curves, so they become ticks along the top.
const LETTER_PIXELS = 7.5;
const FEWEST_LETTERS = 7; // A name that would have to be cut shorter than this is left out.

class Marks {
  constructor(data) {
    this.events = Array.from(unpack(data.events, Float64Array));
    this.eventNames = data.eventNames;
    this.shadowEdges = unpack(data.eclipses, Float64Array);
    this.modes = data.modes;
  }

  /** The class and the `d` of each SVG path. */
  paths([start, end], box) {
    const x = (time) => (box * clamp((time - start) / (end - start || 1), 0, 1)).toFixed(1);
    const lines = (times) => {
      const within = times.filter((time) => time >= start && time <= end);
      const depth = within.length <= FULL_HEIGHT_MARKS ? box : box / 20;
      return [...new Set(within.map(x))].map((place) => `M${place} 0v${depth}`).join("");
    };
    let shade = "";
    for (let i = 0; i < this.shadowEdges.length; i += 2) {
      const [from, to] = this.shadowEdges.subarray(i, i + 2);
      if (to > start && from < end) shade += `M${x(from)} 0H${x(to)}v${box}H${x(from)}z`;
    }
    const handovers = this.modes.slice(1).map(([time]) => time);
    return Object.entries({ eclipses: shade, modes: lines(handovers), events: lines(this.events) });
  }

  /** The name of each mode that has room for it, with the share of the span at which it begins. */
  modeNames([start, end], width) {
    const share = (i) => clamp(((this.modes[i]?.[0] ?? end) - start) / (end - start || 1), 0, 1);
    return this.modes.flatMap(([, name], i) => {
      const letters = Math.floor((width * (share(i + 1) - share(i))) / LETTER_PIXELS);
      if (name.length <= letters) return [[share(i), name]];
      return letters < FEWEST_LETTERS ? [] : [[share(i), `${name.slice(0, letters - 1)}…`]];
    });
  }

  /** In words, the mode at a time and whether the Sun is hidden. */
  phaseAt(time) {
    const words = this.modes.filter(([start]) => start <= time).slice(-1).map(([, name]) => name);
    const edges = this.shadowEdges;
    const inShadow = countUpTo(edges, time) % 2 || time === edges.at(-1);
    return edges.length ? [...words, inShadow ? "in eclipse" : "sunlit"] : words;
  }

  eventsNear(time, reach) {
    return [...new Set(this.eventNames.filter(([at]) => Math.abs(at - time) <= reach).map(([, name]) => name))];
  }
}
