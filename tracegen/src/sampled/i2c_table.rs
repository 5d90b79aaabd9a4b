//! The tables that Saleae's I2C analyzer exports from a capture of SCL and SDA.

use std::fmt::Write as _;

use super::Sampled;

enum Frame {
    Start(i64),
    Stop(i64),
    Byte(Byte),
}

struct Byte {
    /// The samples at which its first clock rises and its ninth falls.
    start: i64,
    end: i64,
    value: u8,
    is_address: bool,
    is_acknowledged: bool,
}

impl Sampled {
    fn i2c_frames(&self) -> Vec<Frame> {
        let line = |name: &str| self.names.iter().position(|known| known == name).unwrap();
        let scl = line("SCL");
        let sda = line("SDA");
        let mut frames = Vec::new();
        // The sample and the level of SDA at each clock of the byte so far.
        let mut clocks: Vec<(i64, bool)> = Vec::new();
        for pair in self.rows.windows(2) {
            let (_, before) = &pair[0];
            let (sample, after) = &pair[1];
            let sda_is_high = after[sda] == '1';
            match (before[scl], after[scl]) {
                ('1', '1') if before[sda] != after[sda] => {
                    frames.push(if sda_is_high {
                        Frame::Stop(*sample)
                    } else {
                        Frame::Start(*sample)
                    });
                    clocks.clear();
                }
                ('0', '1') => clocks.push((*sample, sda_is_high)),
                ('1', '0') if clocks.len() == 9 => {
                    frames.push(Frame::Byte(Byte {
                        start: clocks[0].0,
                        end: *sample,
                        value: clocks[..8]
                            .iter()
                            .fold(0, |value, &(_, bit)| value << 1 | u8::from(bit)),
                        is_address: matches!(frames.last(), Some(Frame::Start(_))),
                        is_acknowledged: !clocks[8].1,
                    }));
                    clocks.clear();
                }
                _ => {}
            }
        }
        frames
    }

    /// Logic 2's data table.
    pub fn saleae_i2c_table(&self) -> String {
        let mut text =
            "name,type,start_time,duration,\"ack\",\"address\",\"read\",\"data\"\n".to_owned();
        let mut row = |kind: &str, start: i64, samples: i64, rest: &str| {
            let duration = samples as f64 / self.hertz as f64;
            _ = writeln!(
                text,
                "\"I2C\",\"{kind}\",{},{duration:e},{rest}",
                self.seconds(start, 9)
            );
        };
        for frame in self.i2c_frames() {
            match frame {
                Frame::Start(sample) => row("start", sample, 1, ",,,"),
                Frame::Stop(sample) => row("stop", sample, 1, ",,,"),
                Frame::Byte(Byte {
                    start,
                    end,
                    value,
                    is_address: true,
                    is_acknowledged,
                }) => {
                    let rest =
                        format!("{is_acknowledged},0x{:02X},{},", value >> 1, value & 1 == 1);
                    row("address", start, end - start, &rest);
                }
                Frame::Byte(Byte {
                    start,
                    end,
                    value,
                    is_acknowledged,
                    ..
                }) => {
                    row(
                        "data",
                        start,
                        end - start,
                        &format!("{is_acknowledged},,,0x{value:02X}"),
                    );
                }
            }
        }
        text
    }

    /// Logic 2's analyzer export. It has the columns of Logic 1's, but every packet is number 0.
    pub fn saleae_2_i2c_export(&self) -> String {
        self.i2c_export(7, |_| 0)
    }

    /// Logic 1's export. An address has 7 bits, or 8 with its direction.
    pub fn saleae_1_i2c_table(&self, address_bits: u8) -> String {
        self.i2c_export(address_bits, |packet| packet)
    }

    fn i2c_export(&self, address_bits: u8, packet_id: fn(i32) -> i32) -> String {
        let mut text = "Time [s],Packet ID,Address,Data,Read/Write,ACK/NAK\n".to_owned();
        let mut packets = 0;
        let mut address = 0;
        for frame in self.i2c_frames() {
            let Frame::Byte(byte) = frame else {
                continue;
            };
            if byte.is_address {
                address = byte.value;
                packets += 1;
            }
            let time = self.seconds(byte.start, 9);
            let shown = format!("0x{:02X}", address >> (8 - address_bits));
            let direction = if address & 1 == 1 { "Read" } else { "Write" };
            let answer = if byte.is_acknowledged { "ACK" } else { "NAK" };
            if !byte.is_address {
                _ = writeln!(
                    text,
                    "{time},{},{shown},0x{:02X},{direction},{answer}",
                    packet_id(packets - 1),
                    byte.value
                );
            } else if !byte.is_acknowledged {
                _ = writeln!(text, "{time},,{shown},,{direction},{answer}");
            }
        }
        text
    }
}
