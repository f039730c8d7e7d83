// Why the setpoint is what it is: each rule with the figures that it used, and the one that won.

import { Figure, Icon, html } from "../parts.js";
import { named, t } from "../text.js";
import { digits, duration, quantity, symbol } from "../units.js";

// Two decimals, so that the product can be checked by hand.
const exact = (velocity) => digits("velocity", velocity, 1);

const Aim = ({ aim: { rule, factor, base_m_s: base, velocity_m_s: velocity }, won }) => html`
  <tr class=${won ? "won" : null} data-testid="aim-${rule}">
    <td>${won && html`<${Icon} name="ok" />`}</td>
    <th scope="row">${named("rule", rule)}</th>
    <td>${factor != null && base != null && `${factor.toFixed(2)} × ${exact(base)} =`}</td>
    <td>${exact(velocity)}</td>
  </tr>
`;

// The setpoint follows its aim at a pace that a crew can keep, and ignores small changes.
function progressOf(advice, aim) {
  const values = { aim: quantity("velocity", aim) };
  if (Math.abs(advice.setpoint_m_s - aim) < 0.05) return null;
  if (advice.status === "flushing") return t("basis.held");
  if (advice.limited_by !== "rate") return t("basis.near");
  return t(aim > advice.setpoint_m_s ? "basis.rising" : "basis.falling", values);
}

// The chance is given in whole per cent, as the model cannot tell it more finely.
function riskOf(advice, chance) {
  if (chance == null || advice.setpoint_m_s == null) return null;
  const values = { velocity: quantity("velocity", advice.setpoint_m_s) };
  if (chance < 0.01) return t("basis.risk_small", values);
  return t("basis.risk", { ...values, chance: Math.round(100 * chance) });
}

function Setpoint({ advice, basis }) {
  const aims = advice.setpoint_m_s == null ? [] : (basis?.aims ?? []);
  const winner = aims.find((aim) => aim.rule === basis.winner);
  const why = winner
    ? named("rule_won", winner.rule)
    : named("reason", advice.reason_code, advice.reason);
  const row = (aim) => html`<${Aim} aim=${aim} won=${aim === winner} />`;
  return html`
    <section data-testid="basis">
      <h2>${t("name.setpoint")}<b>${quantity("velocity", advice.setpoint_m_s)}</b></h2>
      <p>
        ${why}${" "}
        ${winner && progressOf(advice, winner.velocity_m_s)}${" "}
        <span data-testid="risk">${riskOf(advice, basis?.chance_of_dip)}</span>
      </p>
      <table>
        ${aims.map(row)}
      </table>
    </section>
  `;
}

export function Basis({ frame: { advice, setpoint_basis: basis, learnt_s: learntS } }) {
  const { critical_velocity_low_m_s: low, critical_velocity_high_m_s: high } = advice;
  const interval = { low: digits("velocity", low), high: digits("velocity", high) };
  const figure = (label, kind, value, note) => html`
    <${Figure} label=${label} value=${digits(kind, value)} unit=${symbol(kind)} note=${note} />
  `;
  const [implied, deposit] = [advice.implied_soil_class, advice.deposit_basis];
  return html`
    <aside class="card basis">
      <${Setpoint} advice=${advice} basis=${basis} />
      <div class="findings">
        ${figure(
          t("curve.critical_now"),
          "velocity",
          advice.critical_velocity_m_s,
          low != null && t("curve.between", interval),
        )}
        ${figure(
          t("name.deposit"),
          "velocity",
          advice.deposit_velocity_m_s,
          deposit && named("deposit_basis", deposit),
        )}
        ${figure(t("curve.grain"), "grain", advice.d50_mm, implied && named("soil", implied))}
        <${Figure}
          label=${t("curve.learnt_from")}
          value=${duration(learntS)}
          note=${advice.regime && named("regime", advice.regime, advice.regime.replace(/_/g, " "))}
        />
      </div>
    </aside>
  `;
}
