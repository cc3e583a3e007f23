// The part of the chart that is in sight, and the way from times and rows to pixels.

export const LEFT = 130;
export const TOP = 38;

export const view = {
  rows: [], from: 0, to: 1, scroll: 0, width: 1, height: 1,

  get rowHeight() { return Math.max(20, Math.min(40, Math.floor((this.height - TOP) / this.rows.length))); },
  get perPixel() { return (this.to - this.from) / Math.max(1, this.width - LEFT); },
  xOf(time) { return LEFT + (time - this.from) / this.perPixel; },
  timeAt(x) { return this.from + (x - LEFT) * this.perPixel; },
  yOf(row) { return TOP + row * this.rowHeight - this.scroll; },
  rowAt(y) { return Math.floor((y - TOP + this.scroll) / this.rowHeight); },

  // Return [x, y, width, height] of a bar in a row.
  boxOf(bar, row) {
    const height = (this.rowHeight - 4) / bar.layers;
    return [this.xOf(bar.start), this.yOf(row) + 2 + bar.layer * height, Math.max(1.5, (bar.end - bar.start) / this.perPixel), height];
  },

  barAt(x, y) {
    const row = this.rowAt(y);
    const within = (margin) => this.rows[row]?.bars.findLast((bar) => {
      const [left, top, width, height] = this.boxOf(bar, row);
      return x >= left - margin && x <= left + width + margin && y >= top - margin && y <= top + height + margin;
    });
    const bar = x > LEFT && y > TOP && (within(0) ?? within(2));
    return bar ? { bar, row } : null;
  },

  pan(right, down) {
    const shift = right * this.perPixel;
    const most = Math.max(0, this.rows.length * this.rowHeight - this.height + TOP);
    Object.assign(this, { from: this.from + shift, to: this.to + shift, scroll: Math.max(0, Math.min(most, this.scroll + down)) });
  },

  // Zoom about a pixel, within limits that the length of the whole plan sets.
  zoom(factor, x, whole) {
    const time = this.timeAt(x);
    const scale = Math.min(4 * whole, Math.max(whole / 5000, (this.to - this.from) * factor)) / (this.to - this.from);
    Object.assign(this, { from: time - (time - this.from) * scale, to: time + (this.to - time) * scale });
  },
};
