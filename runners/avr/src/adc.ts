// avr8js's ADC, with what it lacks: free running, a start on sleep, and a flag that writing 1 clears.

import { adcConfig, AVRADC } from "avr8js";

import type { Processor } from "./processor.js";
import { A0, type Pin, SUPPLY_VOLTS } from "./uno.js";

const { ADCSRA } = adcConfig;
const [ADEN, ADSC, ADATE, ADIF, ADIE] = [0x80, 0x40, 0x20, 0x10, 0x08];
const INTERRUPT = {
  address: adcConfig.adcInterrupt,
  flagRegister: ADCSRA,
  flagMask: ADIF,
  enableRegister: ADCSRA,
  enableMask: ADIE,
};

export class Adc extends AVRADC {
  constructor(
    private readonly processor: Processor,
    volts: ReadonlyMap<Pin, number>,
  ) {
    super(processor, adcConfig);
    // Full scale is "no key pressed" on a keypad shield.
    for (const channel of this.channelValues.keys()) {
      this.channelValues[channel] = volts.get(A0 + channel) ?? SUPPLY_VOLTS;
    }
    const write = processor.writeHooks[ADCSRA];
    processor.writeHooks[ADCSRA] = (value, oldValue, address, mask) => {
      processor.clearInterruptByFlag(INTERRUPT, value);
      write((value & ~ADIF) | (processor.data[ADCSRA] & ADIF), oldValue, address, mask);
      return true;
    };
    processor.onAdcSleep = () => this.start();
  }

  override completeADCRead(value: number): void {
    super.completeADCRead(value);
    // Every source of automatic triggers is treated as free running.
    if (this.processor.data[ADCSRA] & ADATE) this.start();
  }

  private start(): void {
    const control = this.processor.data[ADCSRA];
    if (control & ADEN) this.processor.writeData(ADCSRA, (control & ~ADIF) | ADSC);
  }
}
