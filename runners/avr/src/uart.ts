// The UART's transmitter. Nothing is ever received.

import { usart0Config } from "avr8js";

import type { Processor } from "./processor.js";

const { UCSRA, UCSRB, UBRRL, UBRRH, UDR } = usart0Config;
const [TXC, UDRE, U2X, TXEN] = [0x40, 0x20, 0x02, 0x08];
/** A start bit, eight of data and a stop bit. Other frames take nearly as long. */
const BITS_PER_FRAME = 10;

function interrupt(address: number, mask: number, constant: boolean) {
  return { address, flagRegister: UCSRA, flagMask: mask, enableRegister: UCSRB, enableMask: mask, constant };
}

const EMPTY = interrupt(usart0Config.dataRegisterEmptyInterrupt, UDRE, true);
const COMPLETE = interrupt(usart0Config.txCompleteInterrupt, TXC, false);

/** avr8js's own UART loses UDRE when UCSR0A is written, and a program that polls the flag then hangs. */
export function attachUart(cpu: Processor, onByte: (byte: number) => void): void {
  const { data } = cpu;
  /** The byte that is being shifted out, and the one that waits in UDR. */
  let unsent = 0;

  const shiftOut = () => {
    const divisor = (data[UBRRH] << 8) + data[UBRRL] + 1;
    cpu.setInterruptFlag(EMPTY);
    cpu.addClockEvent(endFrame, BITS_PER_FRAME * divisor * (data[UCSRA] & U2X ? 8 : 16));
  };
  const endFrame = () => {
    if (--unsent > 0) shiftOut();
    else cpu.setInterruptFlag(COMPLETE);
  };

  data[UCSRA] = UDRE;
  cpu.writeHooks[UCSRA] = (value, oldValue) => {
    data[UCSRA] = (oldValue & ~U2X) | (value & U2X);
    cpu.clearInterruptByFlag(COMPLETE, value);
    return true;
  };
  cpu.afterWrite(UCSRB, (value) => {
    cpu.updateInterruptEnable(EMPTY, value);
    cpu.updateInterruptEnable(COMPLETE, value);
  });
  cpu.writeHooks[UDR] = (byte) => {
    if (!(data[UCSRB] & TXEN && data[UCSRA] & UDRE)) return true;
    onByte(byte);
    cpu.clearInterrupt(EMPTY);
    if (unsent++ === 0) shiftOut();
    return true;
  };
}

/** Whether the UART has taken pin 1 from its port. */
export function isTransmitterOn(cpu: Processor): boolean {
  return (cpu.data[UCSRB] & TXEN) !== 0;
}
