//! The words and glyphs of the corpus, and the half that each belongs to.

/// The halves share no phrases, words or glyph shapes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Half {
    Fit,
    Test,
}

/// Words with spaces between them. A word that is listed twice is used twice as often.
pub type Words = &'static str;

pub const LABELS: Words = "temp temp temperature hum humidity pressure volt voltage current power speed rpm level flow \
    fan pump light lux dist distance weight freq gain batt battery load set out in min max avg total count time timer alt \
    wind rain soil tank oven bed nozzle motor angle depth fuel oil water air room boiler pulse rate duty peak vin vout \
    range signal charge energy dew co2 ph adc pwm ch1 ch2 t1 t2 x y z heat score trip value sensor input output";
pub const MENU: Words = "settings setup back exit start stop run mode manual auto alarm clock date backlight contrast \
    volume language units calibrate reset save load info about network display sound options program test status \
    history limits offset delay profile preheat move home tune select edit delete play record sleep update brightness";
pub const MESSAGES: Words = "hello world welcome ready please wait press any key to start enter code door open closed \
    locked access granted denied error ok done saved loading connecting connected failed low high warning system check \
    insert card coin remove thank you goodbye station meter monitor controller demo lcd test on off no yes wifi found \
    not scan your tag try again game over new next empty full running idle paused heating cooling smart mini digital";
pub const PROSE: Words = "the the the a a an and and of of to to in in is it that was for on with as at by we he she \
    they this from or but not are have had will when there which one all their would after before ferry leaves harbour \
    seven morning, weather stays calm. Bring warm coat because evening turns cold quickly near water. Our workshop opens \
    every Thursday; visitors may borrow tools, fix bicycles just watch. Nobody expected such heavy snow during April, \
    roads were quiet until noon. What kind journey begins without map? Six boxes apples arrived today, it's enough \
    make juice whole village. I think you should know about little things people never say";
pub const GERMAN: Words = "tür öffnen schließen zurück menü größe wärme kühlung lüfter störung außen innen heizung \
    bitte warten drücken taste wählen uhrzeit feuchte füllstand gerät läuft bereit ein aus und der die für prüfen höhe";
pub const ROMANCE: Words = "température réglage arrêt marche fenêtre entrée prêt durée été français déjà départ eau de \
    la le el menú presión año mañana señal configuración nivel batería día está espere puerta não pressão ligação \
    saída água você velocità umidità città più attesa acceso spento errore valeur niveau tiempo hora por con";
pub const NORDIC: Words = "värme dörr öppen stängd på av fläkt vänta inställning kör färdig lämpötila päällä pois käynnissä \
    valikko åben lukket måling højde tryk næste strøm vann klar fejl deur wachten druk instellen tijd wilgotnosc czas";
pub const JAPANESE: Words = "ｵﾝﾄﾞ ｼﾂﾄﾞ ｷｱﾂ ｾｯﾃｲ ｽﾀｰﾄ ｽﾄｯﾌﾟ ﾒﾆｭｰ ｴﾗｰ ﾃﾞﾝｱﾂ ﾃﾞﾝﾘｭｳ ｼﾞｶﾝ ｺﾝﾆﾁﾊ ｱﾘｶﾞﾄｳ ｵﾏﾁｸﾀﾞｻｲ ﾎﾞﾀﾝｦ ｵｼﾃ ｶﾝﾘｮｳ ｳﾝﾃﾝﾁｭｳ \
    ﾃｲｼ ﾓｰﾄﾞ ﾀｲﾏｰ ｾﾝｻｰ ﾊﾞｯﾃﾘｰ ﾖｳｺｿ ｷｮｳﾉ ﾃﾝｷ ﾊﾚ ｱﾒ ｸﾓﾘ ﾆｭｳﾘｮｸ ｿｸﾃｲ ﾎｿﾞﾝ ﾓﾄﾞﾙ ﾂｷﾞﾍ ｹｲｺｸ ﾋﾀﾞﾘ ﾐｷﾞ ﾌｧﾝ ｽｲｲ ﾃｽﾄ ｵﾊﾖｳ｡ ﾕｯｸﾘ";
pub const RUSSIAN: Words = "температура влажность давление время дата меню настройка выход назад пуск стоп режим ошибка \
    готов ждите нажмите кнопку насос нагрев вода уровень напряжение ток мощность заряд включен выключен дверь открыта \
    привет мир датчик скорость яркость будильник улица дом счет объем фильтр цикл связь нет да на в и для этаж";
pub const GREEK: Words = "θερμοκρασια υγρασια πιεση ωρα μενου εξοδος εναρξη παυση σφαλμα ετοιμο νερο ταση ρευμα ισχυς \
    πορτα ανοικτη κλειστη καλημερα ρυθμιση σταθμη αντλια φως ναι οχι και το πατηστε πληκτρο βαρος ψυξη";
pub const HEBREW: Words = "שלום חום לחות לחץ שעה תאריך תפריט יציאה התחל עצור שגיאה מוכן מים מתח זרם דלת פתוח סגור המתן \
    הגדרות בוקר טוב כן לא משאבה אור גובה מהירות";

/// A word's spelling decides its half, so that it is in the same half in every list.
pub fn of_half(words: Words, half: Half) -> Vec<&'static str> {
    let is_in_half = |word: &&str| {
        let letters = word
            .chars()
            .filter(|character| character.is_alphanumeric())
            .flat_map(char::to_lowercase);
        letters.map(u32::from).sum::<u32>() % 2 == half as u32
    };
    words.split_whitespace().filter(is_in_half).collect()
}

/// Each number is a glyph, with its top row first. Neighbours go to different halves.
const ICONS: [u64; 28] = [
    0x000A_1F1F_1F0E_0400,
    0x000A_1511_110A_0400, // hearts
    0x040E_0E0E_1F00_0400,
    0x0203_0202_0E1E_0C00, // bell, note
    0x0C12_120C_0000_0000,
    0x0705_0700_0000_0000, // degrees
    0x040A_0A0A_0E1F_1F0E,
    0x0404_0A0A_1111_110E, // thermometer, drop
    0x0E1B_1111_111F_1F1F,
    0x0E1F_1111_1111_111F, // batteries
    0x040E_1504_0404_0400,
    0x0404_0404_1F0E_0400, // arrows
    0x0E11_111F_1B1B_1F00,
    0x0E10_101F_1B1B_1F00, // locks
    0x000A_0A00_110E_0000,
    0x0000_0A00_0E11_0000, // faces
    0x0E0E_041F_040A_1100,
    0x0E0E_150E_040A_0A00, // people
    0x0001_0316_1C08_0000,
    0x0011_0A04_0A11_0000, // tick, cross
    0x000E_1517_110E_0000,
    0x1F11_0A04_0A15_1F00, // clock, hourglass
    0x080C_0E0F_0E0C_0800,
    0x1B1B_1B1B_1B1B_1B00, // play, pause
    0x0001_0105_0515_1515,
    0x0103_0F0F_0F03_0100, // signal, speaker
    0x0204_0E01_0F11_0F00,
    0x0C04_060C_0404_0E00, // accented letters
];

pub fn icons(half: Half) -> Vec<[u8; 8]> {
    ICONS
        .iter()
        .skip(half as usize)
        .step_by(2)
        .map(|icon| icon.to_be_bytes())
        .collect()
}
