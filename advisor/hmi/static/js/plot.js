// uPlot in the page's palette and type size.

import { Component } from "../vendor/preact/preact.module.js";
import { html } from "./parts.js";
import { display } from "./store.js";

const rootStyle = getComputedStyle(document.documentElement);

export const colour = (name) => rootStyle.getPropertyValue(`--${name}`).trim();
export const rem = (count) => count * parseFloat(rootStyle.fontSize);

export function axis(options) {
  const font = `${Math.round(rem(0.85))}px ${rootStyle.fontFamily}`;
  return {
    font,
    labelFont: font,
    labelSize: rem(1.4),
    stroke: colour("muted"),
    grid: { stroke: colour("grid"), width: 1 },
    ticks: { show: false },
    gap: rem(0.35),
    ...options,
  };
}

export function line(name, widthRem, dashRem = []) {
  return {
    stroke: colour(name),
    width: rem(widthRem),
    dash: dashRem.map((length) => rem(length) * devicePixelRatio),
    points: { show: false },
  };
}

// uPlot cannot restyle a plot, so a new one is made when the display's choices or its size change.
export class Plot extends Component {
  componentDidMount() {
    this.observer = new ResizeObserver(() => this.componentDidUpdate());
    this.observer.observe(this.base);
  }

  componentDidUpdate() {
    const { clientWidth: width, clientHeight: height } = this.base;
    const { options, columns, revision } = this.props;
    const look = JSON.stringify([display, width, height]);
    if (look !== this.look) {
      this.plot?.destroy();
      const plain = { width, height, legend: { show: false }, cursor: { show: false } };
      this.plot = new uPlot({ ...plain, ...options() }, columns(), this.base);
    } else if (revision.some((part, index) => part !== this.revision[index])) {
      this.plot.setData(columns());
    }
    Object.assign(this, { look, revision });
  }

  componentWillUnmount() {
    this.observer.disconnect();
    this.plot?.destroy();
  }

  render({ label, id }) {
    return html`<div class="plot" role="img" aria-label=${label} data-testid=${id} />`;
  }
}
