package credit

import (
	"fmt"
	"slices"
	"strings"
)

// currencies lists the codes of ISO 4217 by the decimals of their minor units.
var currencies = map[int]string{
	0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF",
	2: "AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BMD BND BOB BRL BSD BTN BWP BYN BZD CAD CDF CHF CNY COP CRC CUP CVE CZK " +
		"DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GTQ GYD HKD HNL HTG HUF IDR ILS INR IRR JMD KES KGS KHR KPW KYD KZT " +
		"LAK LBP LKR LRD LSL MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD PAB PEN PGK PHP PKR PLN " +
		"QAR RON RSD RUB SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SVC SYP SZL THB TJS TMT TOP TRY TTD TWD TZS UAH USD UYU UZS " +
		"VED VES WST XCD XCG YER ZAR ZMW ZWG",
	3: "BHD IQD JOD KWD LYD OMR TND",
	4: "CLF UYW",
}

// A Currency is a code, and the decimals to which its amounts are rounded.
type Currency struct {
	Code     string `json:"currency"`
	Decimals int    `json:"decimals"`
}

// ParseCurrency returns the currency of an ISO 4217 code.
func ParseCurrency(code string) (Currency, error) {
	code = strings.ToUpper(code)
	for decimals, codes := range currencies {
		if len(code) == 3 && slices.Contains(strings.Fields(codes), code) {
			return Currency{code, decimals}, nil
		}
	}
	return Currency{}, fmt.Errorf("%.20q is not the ISO 4217 code of a currency, such as EUR, USD or JPY", code)
}

// Show gives an amount that has not been rounded, with its currency.
func (c Currency) Show(amount Number) string {
	return amount.Shown(c.Decimals, c.Decimals+2) + " " + c.Code
}

// signs has the currencies that are written with each of the common signs.
var signs = map[rune]string{
	'€': "EUR",
	'£': "GBP EGP FKP GIP LBP SHP SSP SYP",
	'¥': "JPY CNY",
	'$': "USD ARS AUD BBD BMD BND BRL BSD BZD CAD CLP COP CUP DOP FJD GYD HKD JMD KYD LRD MOP MXN NAD NIO NZD SBD SGD SRD TTD TWD UYU XCD",
}

// MayHaveSign reports whether an amount with a sign such as $ may be one of c.
func (c Currency) MayHaveSign(sign rune) bool {
	for own, codes := range signs {
		if strings.Contains(codes, c.Code) {
			return sign == own
		}
	}
	return signs[sign] == ""
}
